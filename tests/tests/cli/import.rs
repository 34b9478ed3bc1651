//! `import csv`, and through it the reader of tables.

use pencilbeam::import::{DecimalMark, csv_from_reader};
use pencilbeam_tests::{assert_mentions, fixture, pencilbeam};
use serde_json::{Value, json};

fn links(table: &str) -> Value {
    csv_from_reader("t", table.as_bytes(), None).unwrap_or_else(|error| panic!("{table:?}: {error}")).scenario["links"]
        .take()
}

#[test]
fn both_tables_give_the_links_and_the_result_of_the_clean_scenario() {
    let clean: Value = std::fs::read_to_string(fixture("inputs/clean.json")).unwrap().parse().unwrap();
    let expected = pencilbeam(["run", "--json", &fixture("inputs/clean.json")]).run().success().stdout;
    for (name, guessed) in [("clean", false), ("spreadsheet", true)] {
        let imported = pencilbeam(["import", "csv", &fixture(&format!("inputs/{name}.csv"))]).run().success();
        assert_eq!(imported.json()["links"], clean["links"]);
        assert_eq!(imported.stderr.contains("windows-1252"), guessed, "{}", imported.stderr);
        assert_eq!(pencilbeam(["run", "--json", "-"]).stdin(imported.stdout).run().success().stdout, expected);
    }
}

#[test]
fn every_form_of_a_table_gives_the_same_links() {
    for table in [
        "tx_x,tx_y,rx_x,rx_y\n-1.5,2,1250,0.35",
        "sep=;\r\nx1;y1;x2;y2\r\n-1,5;2;1.250;0,35\r\n;;;\r\n",
        "Survey, floor 2\r\rRX y\tRX x\tTX y\tTX x\r,35\t1 250\t2\t\u{2212}1,5\r",
        "# x_tx, y_tx, x_rx, y_rx\n# metres\n -1.5 , +2 , 1.25e3 , .35\n",
        "tx_x,tx_y,rx_x,rx_y\n\"-1,5\",2,\"1.250,0\",\"0,35\"",
        "tx_x,tx_y,rx_x,rx_y,\n-1.5,2,\"1,250\",0.35,\n\u{1a}",
        "\"Source x\n(mm)\",Source y [m],Dest x (km),dest position y (cm)\n-1500,2,1.25,35",
    ] {
        assert_eq!(links(table), json!([{ "tx": [-1.5, 2], "rx": [1250, 0.35] }]), "{table:?}");
    }
}

#[test]
fn devices_heights_and_traffic_are_kept_and_other_columns_reported() {
    let table = "link,from,tx_x,tx_y,tx_z,to,rx_x,rx_y,Load (Gbit/s),traffic,floor\n\
                 tv,ap,0,0,2.5,,7,2,0.8,Video,1\ndesk,ap,,,,pc,4,1,0.1,,1\n,,5,5,1,,6,5,,,";
    let imported = pencilbeam(["import", "csv", "-"]).stdin(table).run().success();
    let expected = json!({ "version": 1,
        "devices": [{ "name": "ap", "position": [0, 0, 2.5] }, { "name": "pc", "position": [4, 1] }],
        "links": [{ "name": "tv", "tx": "ap", "rx": [7, 2], "traffic": { "kind": "Video", "mbps": 800 } },
                  { "name": "desk", "tx": "ap", "rx": "pc", "traffic": { "kind": "constant", "mbps": 100 } },
                  { "tx": [5, 5, 1], "rx": [6, 5] }] });
    assert_eq!(imported.json(), expected);
    assert_mentions(&imported.stderr, &["unknown column 11 (\"floor\")", "z is 0 for the 3 of 5"]);
    pencilbeam(["run", "-", "--set", "superframes=1"]).stdin(imported.stdout).run().success();
}

#[test]
fn a_doubtful_decimal_mark_is_refused_until_it_is_given() {
    for (cell, point, comma) in [("1,234", json!(1234), json!(1.234)), ("1.234", json!(1.234), json!(1234))] {
        let table = format!("x1;y1;x2;y2\n0;0;{cell};1");
        let read =
            |mark| csv_from_reader("t", table.as_bytes(), mark).map(|mut got| got.scenario["links"][0]["rx"][0].take());
        assert_mentions(&read(None).unwrap_err().to_string(), &["line 2, column 3", cell, "ambiguous"]);
        assert_eq!((read(Some(DecimalMark::Point)), read(Some(DecimalMark::Comma))), (Ok(point), Ok(comma)));
    }
}

#[test]
fn a_name_does_not_decide_the_decimal_mark() {
    assert_eq!(links("```csv\nname,x1,y1,x2,y2\n\"1,2\",0,0,1.234,1\n```")[0]["rx"], json!([1.234, 1]));
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (rows, words) in [
        ("a,0,0,1,5,2,x", "line 2: the header has 6 cells, and this row has 7"),
        ("a,0,0,1,1,\r\n\r\nb,0,0,1,5,2,", "line 4: the first row has 6 cells"),
        ("a,0,0,1", "this row has 4"),
        ("a,0,,1,1,", "line 2, column 3 (\"tx_y\"): this cell is empty"),
        ("a,0,0,NaN,1,", "\"NaN\" is not a number"),
        ("a,0,0,1e999,1,", "is not a number"),
        ("a,0,0,1,1,\"open\nb,2,2,3,3,", "line 2: a quote opens here"),
        ("a,0,0,1,1,\na,2,2,3,3,", "line 3: links[1].name: two links are named"),
        ("a,0,0,1,1,\nb,2,2,2,2,", "line 3: links[1].rx: the two ends of \"b\""),
        ("a,0,0,1,1,\nTotal,0,0,1,1,", "line 3: \"Total\" looks like a row of totals"),
        ("", "no links"),
    ] {
        let error =
            csv_from_reader("t", format!("name,tx_x,tx_y,rx_x,rx_y,note\n{rows}").as_bytes(), None).unwrap_err();
        assert_mentions(&error.to_string(), &[words]);
    }
    for (table, words) in [
        ("0,0,1,1", "found no header"),
        ("tx_x,tx_y,rx_x (yd),rx_y\n0,0,1,1", "no column gives rx_x"),
        ("tx_x,x1,y1,x2,y2\n0,0,0,1,1", "gives tx_x already"),
        ("0,0,1,1\nx1,y1,x2,y2\n2,2,3,3", "above the header"),
        ("tx,x1,y1,x2,y2\nap,0,0,1,1\nap,0,1,2,2", "line 3, column 1 (\"tx\"): the device \"ap\" is at"),
    ] {
        pencilbeam(["import", "csv", "-"]).stdin(table).run().refused(&[words]);
    }
}
