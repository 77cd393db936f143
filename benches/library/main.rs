//! Criterion benchmarks of the library, through its public interface.

mod fit;

fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    fit::benchmarks(&mut criterion);
    criterion.final_summary();
}
