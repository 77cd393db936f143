//! Tests of the product from outside, as its users see it. They share one binary, which links once.

mod actuarial;
mod data;
mod data_cases;
mod engine;
mod fit_promises;
mod forecast;
mod inspect;
mod layers;
mod limits;
mod manners;
mod manual;
mod promised;
mod reports;
mod smooth;
mod state;
mod study;
mod stur;
mod support;
mod systems;
mod test_warnings;
mod threshold;
mod unit_roots;
mod volatility;
