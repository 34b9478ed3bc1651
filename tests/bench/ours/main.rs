//! Pencilbeam's side of `make bench`. It takes a job's name and its JSON, and prints one JSON value.

mod graph;
mod hub;
mod runs;

use serde_json::Value;

type Outcome = Result<Value, Box<dyn std::error::Error>>;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [job, input] = &args[..] else { return Err("usage: bench JOB JSON".into()) };
    let input: Value = input.parse()?;
    let output = match job.as_str() {
        "hub" => hub::exchange(&input),
        "graph" => graph::solve(input),
        "run" => runs::run(input),
        "rooms" => runs::rooms(input),
        "decisions" => runs::decisions(input),
        "sweep" => runs::sweep(input),
        _ => Err(format!("there is no job {job}").into()),
    }?;
    println!("{output}");
    Ok(())
}
