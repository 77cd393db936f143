//! Whole numbers in flags, as people and model files write them: 100000, 100_000, 100,000 or 1e5.

use std::any::TypeId;

use clap::{Arg, Command};

/// Lets every whole-number flag of a command and its subcommands take those forms.
pub(super) fn accept(command: Command) -> Command {
    let widen = |flag: Arg| match flag.get_value_parser().type_id() {
        kind if kind == TypeId::of::<u64>() => flag.value_parser(count::<u64>),
        kind if kind == TypeId::of::<usize>() => flag.value_parser(count::<usize>),
        _ => flag,
    };
    command.mut_args(widen).mut_subcommands(accept)
}

fn count<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    const TOO_LARGE: &str = "the number is too large";
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    // R and Python print 1e+05. Groups of other lengths are more likely a list or a decimal comma.
    let exponent = exponent.strip_prefix('+').unwrap_or(exponent);
    let is_grouped = mantissa.split(',').skip(1).all(|group| group.len() == 3)
        && !mantissa.starts_with(',')
        && !mantissa.starts_with("0,");
    let digits = mantissa.replace([',', '_'], "");
    let is_whole = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if !(is_grouped && is_whole(&digits) && is_whole(exponent)) {
        return Err("write one whole number that is not negative, such as 12 or 100_000");
    }
    let value = || {
        let scale = 10u64.checked_pow(exponent.parse().ok()?)?;
        T::try_from(digits.parse::<u64>().ok()?.checked_mul(scale)?).ok()
    };
    value().ok_or(TOO_LARGE)
}
