//! The manual: a page for each topic, with examples that run as tests.
//!
//! | you want to | start with |
//! |---|---|
//! | plan a job once, or again after a change | [`schedulers`] |
//! | hand out tasks in a service, while they run | [`dispatch`] |
//! | split a test suite over CI machines | [`sharding`] |
//! | run the paper's algorithms, or check its claims | [`algorithms`], then [`paper`] |
//!
//! # Files in the repository
//!
//! The DataFusion example is a package of its own, so this crate's package cannot hold it. It is
//! in the repository under `examples/datafusion`, and the benchmarks are under `benches`.

/// Each page is a file in `docs`. Of two definitions of a link the first counts, so those in
/// `links.md`, which `.ci/links.py` writes, take the place of the page's own relative paths.
macro_rules! pages {
    ($($page:ident)+) => {$(
        // Left out of the tests, so that a failing example is reported at its own line.
        #[cfg_attr(not(doctest), doc = include_str!("links.md"))]
        #[doc = include_str!(concat!("../../docs/", stringify!($page), ".md"))]
        pub mod $page {}
    )+};
}

pages! {
    algorithms auto backends benchmarks certificates cli datafusion dispatch formats paper rules
    schedulers sharding simulation testing
}
