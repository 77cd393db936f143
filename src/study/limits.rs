//! Exact binomial limits of shares, after Clopper and Pearson.

use crate::inference::TestTail;
use crate::inference::law::NullLaw;
use crate::table::{Cell, Table};

/// What each limit of a 95% interval leaves out.
const TAIL: f64 = 0.025;

/// The lowest share under which `hits` or more of `count` would not be rare.
fn lower(hits: usize, count: usize) -> Option<f64> {
    if hits == 0 {
        return Some(0.0);
    }
    let misses = count - hits + 1;
    let ratio = NullLaw::F(2 * misses, 2 * hits).critical(TAIL, TestTail::Upper)?;
    Some(hits as f64 / (hits as f64 + misses as f64 * ratio))
}

/// Adds the columns `lower` and `upper` to a table of shares that ends in `value`, `se` and `failed`.
pub(super) fn add_limits(table: &mut Table, replications: u64) {
    table.columns.extend(["lower", "upper"].map(String::from));
    for row in &mut table.rows {
        let limits = match row[..] {
            [.., Cell::Number(share), _, Cell::Integer(failed)] => {
                let count = replications as usize - failed as usize;
                let hits = (share * count as f64).round() as usize;
                [
                    lower(hits, count),
                    lower(count - hits, count).map(|it| 1.0 - it),
                ]
            }
            _ => [None; 2],
        };
        row.extend(limits.map(Cell::from));
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF};

    use super::{TAIL, lower};

    #[test]
    fn a_limit_leaves_out_its_tail() {
        for (hits, count) in [
            (1, 1),
            (1, 20),
            (7, 20),
            (20, 20),
            (500, 10_000),
            (9_999, 10_000),
        ] {
            let law = Binomial::new(lower(hits, count).unwrap(), count as u64).unwrap();
            assert!(
                (law.sf(hits as u64 - 1) - TAIL).abs() < 1e-8,
                "{hits} of {count}"
            );
        }
        // Among so many the normal limit is right to about 1 / count.
        let normal = 0.05 - 1.959964 * (0.05_f64 * 0.95 / 1e8).sqrt();
        assert!((lower(5_000_000, 100_000_000).unwrap() - normal).abs() < 2e-8);
    }
}
