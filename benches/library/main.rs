//! Criterion benchmarks of the library, through its public interface.

fn main() {
    let criterion = criterion::Criterion::default().configure_from_args();
    criterion.final_summary();
}
