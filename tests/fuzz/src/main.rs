//! Feeds the parser that `PARSER` names. Any input may be refused, but none may panic, hang or exhaust memory.

#![no_main]

use std::sync::LazyLock;

use pencilbeam::{InputError, antennas, parsers};

type Reader = fn(&[u8]) -> Result<(), InputError>;

/// Readers that share a parser. An input's first byte chooses among them.
fn readers(parser: &str) -> &'static [Reader] {
    match parser {
        "json" => &[parsers::scenario, parsers::study, parsers::golden, parsers::set],
        "table" => &[parsers::links, parsers::arrivals, parsers::thresholds],
        "trace" => &[parsers::trace],
        "qd-json" => &[
            |bytes| parsers::qd("qdOutput.json", bytes),
            |bytes| parsers::qd("NodePositions.json", bytes),
            |bytes| parsers::qd("PAAPosition.json", bytes),
        ],
        "qd-text" => &[
            |bytes| parsers::qd("Tx0Rx1.txt", bytes),
            |bytes| parsers::qd("paraCfgCurrent.txt", bytes),
            |bytes| parsers::qd("NodePosition0.dat", bytes),
            |bytes| parsers::qd("NodeRotation0.dat", bytes),
            |bytes| parsers::qd("NodePaa0.dat", bytes),
            |bytes| parsers::qd("NodesPosition.csv", bytes),
        ],
        "talon" => &[|bytes| antennas::read_talon(&[("sector_00.csv", bytes)]).map(drop)],
        "ns3" => &[|bytes| antennas::read_ns3("codebook.txt", bytes).map(drop)],
        "msi" => &[|bytes| antennas::read_msi("antenna.msi", bytes).map(drop)],
        other => panic!("there is no parser called {other:?}"),
    }
}

static READERS: LazyLock<&[Reader]> = LazyLock::new(|| readers(&std::env::var("PARSER").unwrap_or_default()));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&choice, bytes)) = input.split_first()
        && let Err(error) = READERS[usize::from(choice) % READERS.len()](bytes)
    {
        // Quoting the input in a message can go wrong too.
        assert!(!error.to_string().is_empty());
    }
});
