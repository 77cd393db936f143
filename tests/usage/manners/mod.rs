//! What all commands share: how they read what people give them, and what they tell.

mod cautions;
mod documents;
mod flags;
mod spelling;
mod tables;

const NOISE: &str = "[[variable]]\nname = 'x'\nmodel = 'ar'\nsigma = 1\n";
