//! The benchmark's programs in Ascent, which computes a view once and does not maintain it.

use std::time::{Duration, Instant};

use ascent::{ascent, Dual};
use peer_common::{Job, Printer, Row};

ascent! {
    struct ClosureLeft;
    relation link(u32, u32);
    relation reach(u32, u32);
    reach(a, b) <-- link(a, b);
    reach(a, c) <-- reach(a, b), link(b, c);
}

ascent! {
    struct ClosureRight;
    relation link(u32, u32);
    relation reach(u32, u32);
    reach(a, b) <-- link(a, b);
    reach(a, c) <-- link(a, b), reach(b, c);
}

ascent! {
    struct RootedReach;
    relation link(u32, u32);
    relation root(u32);
    relation reach(u32, u32);
    reach(r, r) <-- root(r);
    reach(r, b) <-- reach(r, a), link(a, b);
}

ascent! {
    struct AllDistances;
    relation link(u32, u32, u32);
    lattice best(u32, u32, Dual<u32>);
    best(a, b, Dual(*w)) <-- link(a, b, w);
    best(a, c, Dual(d + w)) <-- best(a, b, ?Dual(d)), link(b, c, w);
}

ascent! {
    struct RootedDistances;
    relation link(u32, u32, u32);
    relation root(u32);
    lattice best(u32, u32, Dual<u32>);
    best(r, r, Dual(0)) <-- root(r);
    best(r, b, Dual(d + w)) <-- best(r, a, ?Dual(d)), link(a, b, w);
}

// Ascent joins in the order written, so the relation that grows comes first.
ascent! {
    struct SameGeneration;
    relation link(u32, u32);
    relation level(u32, u32);
    level(a, b) <-- link(p, a), link(p, b), if a != b;
    level(a, b) <-- level(p, q), link(p, a), link(q, b);
}

// `source` splits the join of three growing relations into two joins of two, each of which Ascent
// can drive from its smaller side.
ascent! {
    struct Alias;
    relation assign(u32, u32);
    relation deref(u32, u32);
    relation flow(u32, u32);
    relation source(u32, u32);
    relation value_alias(u32, u32);
    relation memory_alias(u32, u32);
    flow(a, a), flow(b, b), flow(a, b) <-- assign(a, b);
    flow(p, p) <-- deref(p, _);
    flow(a, c) <-- memory_alias(a, b), assign(b, c);
    flow(a, c) <-- flow(a, b), flow(b, c);
    source(s, a) <-- flow(s, a);
    source(t, a) <-- flow(s, a), memory_alias(s, t);
    value_alias(a, b) <-- source(s, a), flow(s, b);
    memory_alias(a, b) <-- value_alias(p, q), deref(p, a), deref(q, b);
}

enum View {
    Pairs(Vec<(u32, u32)>),
    Distances(Vec<(u32, u32, Dual<u32>)>),
}

fn singles(rows: &[Row]) -> Vec<(u32,)> {
    rows.iter().map(|&[a, _, _]| (a,)).collect()
}

fn pairs(rows: &[Row]) -> Vec<(u32, u32)> {
    rows.iter().map(|&[a, b, _]| (a, b)).collect()
}

fn triples(rows: &[Row]) -> Vec<(u32, u32, u32)> {
    rows.iter().map(|&[a, b, c]| (a, b, c)).collect()
}

/// Runs a program and takes one relation from it. The rest is leaked: freeing is not loading.
macro_rules! solve {
    ($program:ident { $($input:ident: $rows:expr),+ } => $view:ident) => {{
        let program = Box::leak(Box::<$program>::default());
        $(program.$input = $rows;)+
        program.run();
        std::mem::take(&mut program.$view)
    }};
}

fn compute(program: &str, facts: &[Vec<Row>]) -> View {
    use View::{Distances, Pairs};
    let (first, last) = (&facts[0], &facts[facts.len() - 1]);
    match program {
        "closure-left" => Pairs(solve!(ClosureLeft { link: pairs(first) } => reach)),
        "closure-right" => Pairs(solve!(ClosureRight { link: pairs(first) } => reach)),
        "rooted-reach" => {
            Pairs(solve!(RootedReach { link: pairs(first), root: singles(last) } => reach))
        }
        "all-distances" => Distances(solve!(AllDistances { link: triples(first) } => best)),
        "rooted-distances" => {
            Distances(solve!(RootedDistances { link: triples(first), root: singles(last) } => best))
        }
        "same-generation" => Pairs(solve!(SameGeneration { link: pairs(first) } => level)),
        "alias" => Pairs(solve!(Alias { assign: pairs(first), deref: pairs(last) } => value_alias)),
        other => panic!("unknown program `{other}`"),
    }
}

fn main() {
    let job = Job::from_arguments();
    let start = Instant::now();
    let view = compute(&job.program, &job.read_facts());
    job.report(start.elapsed(), Duration::ZERO);

    let mut out = Printer::to_standard_output();
    match view {
        View::Pairs(rows) => rows.into_iter().for_each(|(a, b)| out.pair(a, b)),
        View::Distances(rows) => rows.into_iter().for_each(|(a, b, d)| out.triple(a, b, d.0)),
    }
}
