#![no_main]
pathmill_fuzz::target!(table);
