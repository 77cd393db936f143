#![no_main]
pathmill_fuzz::target!(study);
