//! What the Rust peers share: their command line, reading facts, and reporting.
//!
//! `PEER PROGRAM STATS [--changes FILE] FACTS...` takes one facts file for each input relation,
//! writes its times to STATS in the shape of reachdb's `--stats`, and then prints the view.

use std::fs;
use std::io::{self, BufWriter, StdoutLock, Write};
use std::time::Duration;

/// A fact, padded with zeros to the widest input relation.
pub type Row = [u32; 3];

/// One insert (`diff` 1) or delete (`diff` -1) in the input relation numbered `relation`.
pub struct Change {
    pub relation: usize,
    pub diff: i32,
    pub row: Row,
}

pub struct Job {
    pub program: String,
    stats: String,
    changes: Option<String>,
    facts: Vec<String>,
}

impl Job {
    pub fn from_arguments() -> Job {
        const USAGE: &str = "usage: PEER PROGRAM STATS [--changes FILE] FACTS...";
        let mut words = std::env::args().skip(1).peekable();
        Job {
            program: words.next().expect(USAGE),
            stats: words.next().expect(USAGE),
            changes: words.next_if_eq("--changes").map(|_| words.next().expect(USAGE)),
            facts: words.collect(),
        }
    }

    /// The rows of each input relation.
    pub fn read_facts(&self) -> Vec<Vec<Row>> {
        let rows = |path: &String| read(path).lines().map(parse_row).collect();
        self.facts.iter().map(rows).collect()
    }

    /// Lines are `RELATION DIFF FIELDS...`, separated by tabs; `commit` ends a transaction.
    pub fn read_transactions(&self) -> Vec<Vec<Change>> {
        let text = self.changes.as_deref().map(read).unwrap_or_default();
        let changes = |block: &str| block.lines().map(parse_change).collect();
        text.split_terminator("commit\n").map(changes).collect()
    }

    pub fn report(&self, load: Duration, updates: Duration) {
        let (load, updates) = (load.as_secs_f64(), updates.as_secs_f64());
        let json = format!(r#"{{"load":{{"seconds":{load}}},"updates":{{"seconds":{updates}}}}}"#);
        fs::write(&self.stats, json).expect("cannot write the figures");
    }
}

/// Prints rows as tab-separated lines.
pub struct Printer(BufWriter<StdoutLock<'static>>);

impl Printer {
    pub fn to_standard_output() -> Printer {
        Printer(BufWriter::with_capacity(1 << 16, io::stdout().lock()))
    }

    pub fn pair(&mut self, a: u32, b: u32) {
        writeln!(self.0, "{a}\t{b}").expect("cannot print");
    }

    pub fn triple(&mut self, a: u32, b: u32, c: u32) {
        writeln!(self.0, "{a}\t{b}\t{c}").expect("cannot print");
    }
}

fn read(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn parse_row(line: &str) -> Row {
    let mut row = Row::default();
    for (column, field) in line.split('\t').enumerate() {
        row[column] = field.parse().expect("a field is not a 32-bit number");
    }
    row
}

fn parse_change(line: &str) -> Change {
    let mut fields = line.splitn(3, '\t');
    let mut next = || fields.next().expect("a change has too few fields");
    Change {
        relation: next().parse().expect("bad relation number"),
        diff: next().parse().expect("bad diff"),
        row: parse_row(next()),
    }
}
