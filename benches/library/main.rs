//! Criterion benchmarks of the library, through its public interface.

mod fit;
mod smooth;

fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    fit::benchmarks(&mut criterion);
    smooth::benchmarks(&mut criterion);
    criterion.final_summary();
}
