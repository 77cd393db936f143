//! Criterion benchmarks of the library, through its public interface.

mod data;
mod engine;
mod fit;
mod forecast;
mod smooth;
mod study;
mod unit_roots;

fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    data::benchmarks(&mut criterion);
    engine::benchmarks(&mut criterion);
    fit::benchmarks(&mut criterion);
    forecast::benchmarks(&mut criterion);
    smooth::benchmarks(&mut criterion);
    study::benchmarks(&mut criterion);
    unit_roots::benchmarks(&mut criterion);
    criterion.final_summary();
}
