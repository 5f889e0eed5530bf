//! Decimal arithmetic that gives the same bits on every platform.

use std::sync::LazyLock;

/// Adding this leaves a small number no bits for a fraction: 1.5 · 2⁵².
const SHIFT: f64 = 6_755_399_441_055_744.0;

const MOST_EXPONENT: i32 = 127;

/// Parsing is correctly rounded, which `powi` is not.
static POWERS: LazyLock<[f64; MOST_EXPONENT as usize + 1]> =
    LazyLock::new(|| std::array::from_fn(|k| fast_float2::parse(format!("1e{k}")).unwrap_or(1.0)));

/// `mantissa · 10^exponent`: correctly rounded up to 2⁵³ and 10^±22, and deterministic beyond.
#[inline]
pub fn decimal(mantissa: f64, exponent: i32) -> f64 {
    let power = POWERS[exponent.unsigned_abs().min(MOST_EXPONENT as u32) as usize];
    // A negative power of ten is never exact, so the positive one divides.
    if exponent < 0 { mantissa / power } else { mantissa * power }
}

/// The nearest whole number, ties to even. Unlike `f64::round`, it needs no call into the C library.
#[inline]
pub fn nearest_whole(x: f64) -> f64 {
    if x.abs() < SHIFT / 3.0 { x + SHIFT - SHIFT } else { x }
}

/// The nearest integer to `x`, and how far `x` lies above it. `x` must be below 2⁵¹ in size.
#[inline(always)]
pub fn split_small(x: f64) -> (i64, f64) {
    let shifted = x + SHIFT;
    // The low bits of the shifted sum are the integer.
    (shifted.to_bits() as i64 - SHIFT.to_bits() as i64, x - (shifted - SHIFT))
}

/// The exponent of the highest power of ten that is at most `x`, from -127 to 127.
pub fn decade(x: f64) -> i32 {
    let binary_exponent = ((x.to_bits() >> 52) as i32 & 0x7FF) - 1023;
    // 1233 / 4096 is just under log₁₀ 2, so this is off by one at most.
    let estimate = (binary_exponent * 1233) >> 12;
    let found = (estimate - 1..=estimate + 1).rev().find(|&exponent| decimal(1.0, exponent) <= x.abs());
    found.unwrap_or(estimate).clamp(-MOST_EXPONENT, MOST_EXPONENT)
}
