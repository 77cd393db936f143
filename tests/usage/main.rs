//! Tests of the product from outside, as its users see it. They share one binary, which links once.

mod data_cases;
mod smooth;
mod support;
mod threshold;
