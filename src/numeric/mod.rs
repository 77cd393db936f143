//! Numerical tools that know nothing of time series.

pub(crate) mod checksum;
pub(crate) mod cross_products;
pub(crate) mod elementary;
pub(crate) mod incomplete;
pub(crate) mod interleaved;
pub(crate) mod lanes;
pub(crate) mod least_squares;
pub(crate) mod moments;
pub(crate) mod order;
pub(crate) mod quasi_newton;
pub(crate) mod roots;
pub(crate) mod sample;
pub(crate) mod simd;

/// MinGW's `fma` rounds twice, which would change every path. The linker takes this one instead,
/// for each `mul_add` that is not compiled to an instruction.
// SAFETY: The signature is that of C's `fma`, and so is the result that C specifies.
#[cfg(all(windows, target_env = "gnu"))]
#[expect(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn fma(value: f64, factor: f64, addend: f64) -> f64 {
    libm::fma(value, factor, addend)
}
