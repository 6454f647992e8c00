pub fn knob(name: &str, default: usize) -> usize { std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default) }
#[macro_export]
macro_rules! k { ($n:literal, $d:expr) => {{ static V: std::sync::OnceLock<usize> = std::sync::OnceLock::new(); *V.get_or_init(|| $crate::knob::knob($n, $d)) }} }
#[macro_export]
macro_rules! dbgln { ($l:expr, $($t:tt)*) => { if $crate::k!("V", 0) >= $l { static T: std::sync::OnceLock<()> = std::sync::OnceLock::new(); let _ = &T; eprintln!("[{:8.3}] {}", $crate::knob::now(), format!($($t)*)) } } }
pub fn now() -> f64 { static T: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new(); T.get_or_init(std::time::Instant::now).elapsed().as_secs_f64() }
