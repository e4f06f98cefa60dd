use std::io::Cursor;

use proptest::prelude::*;

use super::{Quantity, Table};

type Rows = Vec<[f64; 2]>;

/// The time and x of every row, and the warnings.
fn read(text: &str) -> Result<(Rows, Vec<String>), String> {
    let read = || {
        let mut table = Table::new("run.csv", Cursor::new(text.to_owned()))?;
        if !table.has_header() {
            table.name_columns(&["t", "x"])?;
        }
        let (time, x) = (table.require(&["t", "time"], Quantity::Time)?, table.require(&["x"], Quantity::Length)?);
        let mut rows = Vec::new();
        while let Some(row) = table.next_row()? {
            rows.push([row.number(&time)?, row.number(&x)?]);
        }
        Ok((rows, table.warnings().iter().map(ToString::to_string).collect()))
    };
    read().map_err(|error: crate::FileError| error.to_string())
}

#[test]
fn every_way_of_saving_gives_the_clean_files_numbers() {
    for text in [
        "t,x\n0.5,1.25\n1,-2.25\n",
        "t,x\n0.5,1.25\n1,-2.25",
        "t,x\r\n0.5,1.25\r\n1,-2.25\r\n",
        "t,x\r0.5,1.25\r1,-2.25\r",
        "t;x\n0,5;1,25\n1;-2,25\n",
        "t\tx\n0,5\t1,25\n1\t-2,25\n",
        "t,\tx\n0.5,\t1.25\n1,\t-2.25\n",
        "  t     x\n0.5  1.25\n  1 -2.25  \n",
        "t | x\n0.5 | 1.25\n1 | -2.25\n",
        " t , x ,\n 0.5 , 1.25 ,\n 1 , -2.25 ,\n,,\n",
        "\"t\",\"x\"\n\"0,5\",\"1,25\"\n\"1\",\"-2,25\"\n",
        "sep=;\nt;x\n0.5;1.25\n1;-2.25\n",
        "Run 3, Monday\n\nrate,100\n# by the door\nt,x\n0.5,1.25 # start\n\n// turning\n1,-2.25\n \n",
        "0.5,1.25\n1,-2.25\n",
        "My run,\n0.5,1.25,\n1,-2.25,\n",
        "# x,t\n1.25,0.5\n-2.25,1\n",
        "X [mm],Time (ms)\n1250,500\n-2250,1000\n",
        "time_ms,xCm\n500,125\n1000,-225\n",
        "t,x\nms,(cm)\n500,125\n1000,-225\n",
        ",t,note,x\n0,5e-1,\"a, \"\"b\"\", c\",+1.25\n1,1.0,6\" wheel,−2.25\n",
        "```csv\nt,x\n0.5,1.25\n1,-2.25\n```\n",
    ] {
        assert_eq!(read(text), Ok((vec![[0.5, 1.25], [1.0, -2.25]], vec![])), "{text:?}");
    }
}

#[test]
fn what_cannot_be_read_names_its_cause() {
    for (text, cause) in [
        ("", "is empty"),
        ("t,x\n", "no row of numbers"),
        ("t,x\n0", "the only row is cut short"),
        ("t,y\n0,1\n", "no column is named x"),
        ("t,x,X\n0,1,2\n", "could be x"),
        ("t,x (furlong)\n0,1\n", "m, cm, mm"),
        ("t,x_deg\n0,1\n", "m, cm, mm"),
        ("t,x\n0,5,1,25\n", "semicolons"),
        ("t,x\n0,1\n1\n2,3\n", "1 cells"),
        ("t,x\n0,NaN\n", "not a finite number"),
        ("t,x\n0,1e300\n", "too large"),
        ("t,x\n0,\n", "is empty"),
        ("t,x\n0,1 m\n", "not a number"),
        ("t,x\n0,1\n#N/A,2\n", "not a number"),
        ("oops,1\n1,2\n", "not a number"),
        ("t,x\n0,1\nTotal,1\n", "not a number"),
        ("t\tx\n0\t1,234\n", "thousands separator"),
        ("t;x\n0,5;1.234\n", "another decimal mark"),
        ("t;x\n0,5;1.234,5\n1,5;2,5\n", "thousands separators"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains("run.csv") && error.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn a_given_name_keeps_the_headers_unit_unless_it_states_one_and_may_end_like_a_unit() {
    for (header, name, metres) in [
        ("", "range_a", 250.0),
        ("", "range_a_cm", 2.5),
        ("t,Distance (mm)\n", "range_a", 0.25),
        ("t,distance_mm\n", "range_a_cm", 2.5),
        ("t,distance_mm\n", "range_a (cm)", 2.5),
    ] {
        let mut table = Table::new("run.csv", Cursor::new(format!("{header}0,250\n"))).unwrap();
        // Once to tell the kind of log, and once by its reader.
        (0..2).for_each(|_| table.name_columns(&["t", name]).unwrap());
        let range = table.require(&["range_a"], Quantity::Length).unwrap();
        assert_eq!(table.next_row().unwrap().unwrap().number(&range), Ok(metres), "{header} {name}");
    }
}

#[test]
fn errors_count_every_line_of_the_file() {
    let error = read("# note\r\n\r\nt,x\r\n0,1\r\n\r\n1,oops\r\n").unwrap_err();
    assert!(error.starts_with("run.csv:6:"), "{error}");
}

#[test]
fn a_last_line_cut_anywhere_is_left_out_with_a_warning() {
    for end in ["\n", ",\r\n"] {
        let whole: String = (0..30).map(|row| format!("{row},{row}.125{end}")).collect();
        let (rows, _) = read(&whole).unwrap();
        for kept in 1.."30,30.125".len() {
            let (read_rows, warnings) = read(&format!("{whole}{}", &"30,30.125"[..kept])).unwrap();
            assert_eq!(read_rows, rows, "{kept}");
            assert!(warnings[0].contains("cut short"));
        }
    }
}

#[test]
fn a_typed_last_line_that_may_be_cut_is_kept_with_a_warning() {
    let (rows, warnings) = read("t,x\n0,1.25\n1,2").unwrap();
    assert_eq!(rows, [[0.0, 1.25], [1.0, 2.0]]);
    assert!(warnings[0].contains("no line end"));
}

#[test]
fn an_endless_line_is_refused() {
    let Err(error) = Table::new("zero", std::io::repeat(b'1')) else { panic!("accepted") };
    assert!(error.to_string().contains("longer than"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_numbers_survive_any_separator_and_decimal_mark(
        rows in prop::collection::vec([-1e6..1e6f64, -1e-3..1e-3f64], 1..300),
        (separator, mark) in prop::sample::select(vec![(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ",")]),
        header: bool,
    ) {
        let body: String = rows.iter().map(|[time, x]| format!("{time}{separator}{x:e}\n").replace('.', mark)).collect();
        let text = if header { format!("t{separator}x\n{body}") } else { body };
        prop_assert_eq!(read(&text), Ok((rows, vec![])));
    }
}
