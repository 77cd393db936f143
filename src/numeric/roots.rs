//! The roots of an autoregressive polynomial, and of a system.

use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix, DVector, Schur};

/// Simple roots settle within a few dozen sweeps; repeated ones stall at their attainable accuracy.
const MAX_SWEEPS: usize = 300;
const ROUNDING: f64 = 1e-14;

/// The roots of z^m - a_1 z^(m-1) - ... - a_m, for terms (lag, a_lag), largest modulus first.
///
/// Aberth's iteration refines all roots at once. Unlike the QR algorithm on the companion matrix,
/// it is not troubled by seasonal polynomials, whose roots share one modulus.
pub(crate) fn lag_roots(terms: &[(usize, f64)]) -> Vec<Complex<f64>> {
    let present = terms.iter().filter(|term| term.1 != 0.0);
    let degree = present.clone().map(|term| term.0).max().unwrap_or(0);
    let mut coefficients = vec![0.0; degree + 1];
    coefficients[0] = 1.0;
    present.for_each(|&(lag, value)| coefficients[lag] -= value);

    let radius = libm::pow(coefficients[degree].abs(), 1.0 / degree as f64);
    let mut roots: Vec<_> = (0..degree)
        .map(|position| {
            // The offset keeps the start off the real axis and out of symmetry with it.
            let (sine, cosine) = libm::sincos(TAU * (position as f64 + 0.37) / degree as f64);
            Complex::new(cosine, sine) * radius
        })
        .collect();
    for _ in 0..MAX_SWEEPS {
        let mut settled = true;
        for position in 0..degree {
            let root = roots[position];
            let others = roots.iter().filter(|&&other| other != root);
            let repulsion: Complex<f64> = others.map(|other| (root - other).inv()).sum();
            let newton = newton_step(&coefficients, root);
            let step = newton / (1.0 - newton * repulsion);
            if step.is_finite() {
                roots[position] -= step;
                settled &= step.norm_sqr() <= 1e-28 * root.norm_sqr();
            }
        }
        if settled {
            break;
        }
    }
    tidied(roots)
}

/// The eigenvalues of a square matrix, largest modulus first.
pub(crate) fn eigenvalues(matrix: DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    let size = matrix.nrows();
    if size == 0 {
        return Some(Vec::new());
    }
    let schur = |matrix| Schur::try_new(matrix, f64::EPSILON, 100 * size);
    // The QR algorithm can stall on the cycles of a seasonal companion matrix. A reflection keeps
    // the eigenvalues, and breaks that symmetry.
    let reflected = || {
        let normal = DVector::from_fn(size, |at, _| (2.0 + at as f64).sqrt().fract() + 0.1);
        let mirror = DMatrix::identity(size, size)
            - &normal * normal.transpose() * (2.0 / normal.norm_squared());
        schur(&mirror * &matrix * &mirror)
    };
    let found = schur(matrix.clone())
        .or_else(reflected)?
        .complex_eigenvalues();
    found
        .iter()
        .all(|root| root.is_finite())
        .then(|| tidied(found.as_slice().to_vec()))
}

fn tidied(mut roots: Vec<Complex<f64>>) -> Vec<Complex<f64>> {
    for root in &mut roots {
        // A part this far below the modulus is rounding, as on a real root.
        let noise = ROUNDING * root.norm_sqr().sqrt();
        let clean = |part: f64| if part.abs() <= noise { 0.0 } else { part };
        *root = Complex::new(clean(root.re), clean(root.im));
    }
    roots.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    roots
}

/// p(z) / p'(z). Outside the unit circle it works in 1/z, so that high powers cannot overflow.
fn newton_step(coefficients: &[f64], z: Complex<f64>) -> Complex<f64> {
    let zero = Complex::new(0.0, 0.0);
    let horner = |at| {
        move |(value, slope): (Complex<f64>, Complex<f64>), &next: &f64| {
            (value * at + next, slope * at + value)
        }
    };
    if z.norm_sqr() <= 1.0 {
        let (value, slope) = coefficients.iter().fold((zero, zero), horner(z));
        return value / slope;
    }
    let (degree, w) = ((coefficients.len() - 1) as f64, z.inv());
    let (value, slope) = coefficients.iter().rfold((zero, zero), horner(w));
    z * value / (value * degree - w * slope)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moduli(terms: &[(usize, f64)]) -> Vec<f64> {
        let roots = lag_roots(terms);
        roots.iter().map(|root| root.norm_sqr().sqrt()).collect()
    }

    #[test]
    fn a_seasonal_product_has_the_roots_of_its_factors() {
        for seasons in [4, 12, 365] {
            let found = moduli(&[(1, 1.5), (seasons, 0.6), (seasons + 1, -0.9)]);
            let seasonal = libm::pow(0.6, 1.0 / seasons as f64);
            assert_eq!(found.len(), seasons + 1);
            assert!((found[0] - 1.5).abs() < 1e-12);
            assert!(found[1..].iter().all(|m| (m - seasonal).abs() < 1e-12));
        }
    }

    /// Table 4 of De Gooijer and Vidiella-i-Anguera (2000).
    #[test]
    #[expect(clippy::approx_constant, reason = "printed coefficients")]
    fn dominant_roots_of_inflation_models_are_as_printed() {
        let uk_lower = [
            (1, 0.3603),
            (12, 0.4499),
            (13, -0.1294),
            (24, 0.1945),
            (25, -0.1079),
        ];
        let netherlands_upper = [
            (1, 0.0252),
            (12, 0.509),
            (13, -0.045),
            (24, 0.1405),
            (25, 0.0637),
        ];
        let usa_lower = [
            (1, 0.3043),
            (2, 0.1277),
            (3, -0.1136),
            (12, 0.2344),
            (13, -0.0796),
            (14, -0.0856),
            (15, 0.171),
        ];
        let gapped: [(&[(usize, f64)], f64); 8] = [
            (&[(12, 0.2216), (24, 0.2623)], 0.96284),
            (&[(12, 0.0074), (24, 0.3719)], 0.96011),
            (&netherlands_upper, 0.97684),
            (&[(12, 0.2582), (24, 0.2211)], 0.96052),
            (&[(1, 0.4016)], 0.4016),
            (&uk_lower, 0.97417),
            (&[(1, 0.351), (12, 0.5006), (13, -0.277)], 0.95536),
            (&usa_lower, 0.92585),
        ];
        for (terms, printed) in gapped {
            assert!((moduli(terms)[0] - printed).abs() < 2e-5, "{printed}");
        }
        for (phi, first, second, printed) in [
            (0.0, 0.2047, 0.318, 0.96784),
            (0.0, 0.1943, 0.4342, 0.97773),
            (0.1741, 0.5035, 0.1767, 0.97541),
            (0.3987, 0.4987, 0.1945, 0.97696),
            (0.3813, 0.4674, 0.0, 0.93859),
        ] {
            let product = [
                (1, phi),
                (12, first),
                (13, -phi * first),
                (24, second),
                (25, -phi * second),
            ];
            assert!((moduli(&product)[0] - printed).abs() < 2e-5, "{printed}");
        }
    }

    #[test]
    fn repeated_and_absent_roots() {
        let double = moduli(&[(1, 2.0), (2, -1.0)]);
        assert!(double.iter().all(|modulus| (modulus - 1.0).abs() < 1e-7));
        assert!(moduli(&[(1, 0.0)]).is_empty());
    }
}
