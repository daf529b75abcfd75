//! Summaries of measurements that a few wild ones cannot upset.

/// The value that a share of the values lie below. It is 0 if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f64 * share).round() as usize, f64::total_cmp).1
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// The share of some tests that are true. It is 0 if there are none.
pub(crate) fn share_of(tests: impl IntoIterator<Item = bool>) -> f64 {
    let mut passed = 0_u64;
    let mut all = 0_u64;
    for test in tests {
        passed += u64::from(test);
        all += 1;
    }
    passed as f64 / all.max(1) as f64
}
