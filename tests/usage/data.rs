//! `pathmill data` on each format, and on files as their publishers issue them.

use std::io::Write;
use std::process::Stdio;
use std::sync::Arc;

use arrow::array::{ArrayRef, Date32Array, Float32Array, RecordBatch};
use pathmill::{DataOptions, Frequency, MissingValues, Series, Transform, read_columns};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::{Folder, assert_close, project_file, reference_file};

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "Monat;Größe\r\nFebruar 1990;1,5\r\nMärz 1990;2\r\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let forms = [
        ["\u{feff}", text].concat().into_bytes(),
        text.replace("\r\n", "\r").into_bytes(),
        text.chars().map(|letter| letter as u8).collect(),
        [vec![0xff, 0xfe], utf16(u16::to_le_bytes)].concat(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in forms {
        let outcome = Folder::new()
            .write("a.txt", bytes)
            .ok("data a.txt --column größe");
        assert_eq!(outcome.stdout, "date,value\n1990-02,1.5\n1990-03,2\n");
    }
}

/// The consumer price index, with later values after a month that has none.
fn with_hole() -> Folder {
    let (folder, cpi) = (Folder::new(), project_file("configs/data/us-cpi.csv"));
    let text = std::fs::read_to_string(cpi).unwrap();
    folder.write("cpi.csv", text + "2025-11,324\n2025-12,325\n");
    folder
}

#[test]
fn its_own_output_reads_back_through_a_pipe() {
    let folder = with_hole();
    let first = folder.ok("data cpi.csv --transform log-diff");
    assert!(first.stdout.contains("\n2025-10,\n"));
    assert!(
        first.stderr.contains("1 hole (2025-10)"),
        "{}",
        first.stderr
    );
    let mut command = folder.command("data -");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(first.stdout.as_bytes())
        .unwrap();
    let second = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(second, first.stdout);
}

#[test]
fn a_workbook_is_read_from_its_only_table() {
    let (folder, mut workbook) = (Folder::new(), Workbook::new());
    workbook
        .add_worksheet()
        .set_name("Notes")
        .unwrap()
        .write(0, 0, "Prices")
        .unwrap();
    let sheet = workbook.add_worksheet().set_name("Prices").unwrap();
    sheet.write_row(2, 1, ["Month", "Index"]).unwrap();
    let format = Format::new().set_num_format("mmm-yy");
    for (month, value) in [(1, 1.234), (2, 987.0), (3, 2.345)] {
        let date = ExcelDateTime::from_ymd(2020, month, 1).unwrap();
        sheet
            .write_with_format(2 + u32::from(month), 1, &date, &format)
            .unwrap();
        sheet.write(2 + u32::from(month), 2, value).unwrap();
    }
    workbook.save(folder.path("a.xlsx")).unwrap();
    let expected = "date,value\n2020-01,1.234\n2020-02,987\n2020-03,2.345\n";
    assert_eq!(folder.ok("data a.xlsx").stdout, expected);

    workbook
        .add_worksheet()
        .set_name("More")
        .unwrap()
        .write_column(0, 0, [4, 5, 6])
        .unwrap();
    workbook.save(folder.path("b.xlsx")).unwrap();
    folder.fails("data b.xlsx", 2, &["--sheet Prices", "--sheet More"]);
    assert_eq!(folder.ok("data b.xlsx --sheet prices").stdout, expected);
}

#[test]
fn a_workbook_that_unpacks_too_large_is_refused() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().write(0, 0, 1).unwrap();
    let mut bytes = workbook.save_to_buffer().unwrap();
    // The unpacked size stands 24 bytes into an entry of the archive's directory.
    let entry = bytes
        .windows(4)
        .position(|mark| mark == b"PK\x01\x02")
        .unwrap();
    bytes[entry + 24..entry + 28].copy_from_slice(&(600u32 << 20).to_le_bytes());
    Folder::new()
        .write("a.xlsx", bytes)
        .fails("data a.xlsx", 2, &["limit of 512 MB"]);
}

#[test]
fn parquet_and_arrow_keep_dates_and_nulls() {
    let dates: ArrayRef = Arc::new(Date32Array::from(vec![0, 31, 59]));
    let values: ArrayRef = Arc::new(Float32Array::from(vec![Some(0.1), None, Some(1.125)]));
    let batch = RecordBatch::try_from_iter([("when", dates), ("rate", values)]).unwrap();
    let mut parquet =
        parquet::arrow::ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    parquet.write(&batch).unwrap();
    let mut arrow = arrow::ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    arrow.write(&batch).unwrap();
    for bytes in [parquet.into_inner().unwrap(), arrow.into_inner().unwrap()] {
        let folder = Folder::new();
        folder
            .write("cut", &bytes[..bytes.len() / 2])
            .write("whole", bytes);
        assert_eq!(
            folder.ok("data whole").stdout,
            "date,value\n1970-01,0.1\n1970-02,\n1970-03,1.125\n"
        );
        folder.fails("data cut", 2, &["cannot be read"]);
    }
}

#[test]
fn what_is_no_table_is_named() {
    let folder = Folder::new();
    folder.fails("data absent.csv", 2, &["there is no file absent.csv"]);
    folder.fails("data .", 2, &["is a folder"]);
    std::fs::File::create(folder.path("huge.csv"))
        .unwrap()
        .set_len((1 << 30) + 1)
        .unwrap();
    folder.fails("data huge.csv", 2, &["limit of 1024 MB"]);
}

#[test]
fn a_command_that_needs_an_unbroken_series_names_the_hole() {
    let phrases = ["2025-10", "--to", "--from", "--missing interpolate"];
    with_hole().fails("fit ar cpi.csv --transform log-diff", 2, &phrases);
}

#[test]
fn several_columns_are_read_at_once() {
    let folder = Folder::new();
    folder.write(
        "a.csv",
        "year,a,note,b\n1990,1,p,\n1991,2,q,5\n1992,3,r,6\n",
    );
    let readings = read_columns(folder.path("a.csv"), &[], &DataOptions::default()).unwrap();
    let seen: Vec<_> = readings
        .iter()
        .map(|r| (r.series.name(), r.series.values()))
        .collect();
    assert_eq!(seen, [("a", &[1.0, 2.0, 3.0][..]), ("b", &[5.0, 6.0])]);
}

#[test]
fn options_apply_to_a_series_in_memory() {
    let mut options: DataOptions =
        toml::from_str("start = '1990Q1'\nfrom = 1990-04-01\nto = 1990").unwrap();
    options.missing = Some(MissingValues::Interpolate);
    options.transform = vec![Transform::Diff];
    let series = Series::new("y", Frequency::ANNUAL, vec![0.0, 1.0, f64::NAN, 4.0, 9.0]);
    let prepared = options.prepare(series.clone()).unwrap().series;
    assert_eq!(prepared.values(), [1.5, 1.5]);
    assert_eq!(prepared.period(0).unwrap().to_string(), "1990-Q3");
    options.column = Some("y".into());
    assert!(
        options
            .prepare(series)
            .unwrap_err()
            .cause()
            .contains("--column")
    );
}

#[test]
#[ignore = "needs the reference data"]
fn downloaded_files_read_as_expected() {
    let choices = |file: &str| match file.split('_').next().unwrap() {
        "ons" => vec![
            "--frequency=monthly",
            "--frequency=quarterly",
            "--frequency=annual",
        ],
        "oecd" => vec!["--where=LOCATION=USA", "--where=LOCATION=JPN"],
        "eurostat" => vec![
            "--where=1=M,SA,TOTAL,PC_ACT,T,FR",
            "--where=s_adj=NSA|--where=age=Y_LT25|--where=unit=PC_ACT|--where=sex=F|--where=geo=AT",
        ],
        "destatis" => vec!["--column=Verbraucherpreisindex"],
        "worldbank" => vec!["--where=Country Code=BRA"],
        "excel" => vec!["--column=Italy", "--column=Sweden"],
        _ => vec![""],
    };
    let (folder, downloads) = (Folder::new(), reference_file("data/as-downloaded"));
    let listing = std::fs::read(downloads.join("expected.json")).unwrap();
    let listing: serde_json::Value = serde_json::from_slice(&listing).unwrap();
    for (file, entry) in listing["files"].as_object().unwrap() {
        for (index, expected) in entry["readings"].as_array().unwrap().iter().enumerate() {
            let flags = choices(file)[index].split_terminator('|');
            let output = folder
                .command("data --json")
                .arg(downloads.join(file))
                .args(flags)
                .output()
                .unwrap();
            let seen: serde_json::Value = serde_json::from_slice(&output.stdout).expect(file);
            let cells = seen["values"].as_array().unwrap();
            let values: Vec<f64> = cells.iter().filter_map(|cell| cell.as_f64()).collect();
            assert_eq!(expected["n"], values.len(), "{file}");
            assert_eq!(
                expected["missing_inside"],
                cells.len() - values.len(),
                "{file}"
            );
            assert_eq!(expected["first_value"], values[0], "{file}");
            assert_eq!(expected["last_value"], values[values.len() - 1], "{file}");
            assert_close(values.iter().sum(), expected["sum"].as_f64().unwrap(), 1e-6);
            if expected["frequency"] == "undated" {
                assert!(seen["dates"].is_null(), "{file}");
            } else {
                assert_eq!(seen["frequency"], expected["frequency"], "{file}");
                assert_eq!(seen["dates"][0], expected["first_date"], "{file}");
                assert_eq!(
                    seen["dates"][cells.len() - 1],
                    expected["last_date"],
                    "{file}"
                );
            }
        }
    }
}

#[test]
fn a_weekly_cut_keeps_no_date_outside_its_bounds() {
    let folder = Folder::new();
    let fridays = "2020-01-03,1\n2020-01-10,2\n2020-01-17,3\n2020-01-24,4\n";
    folder.write("a.csv", format!("date,x\n{fridays}"));
    for bounds in [
        "--from 2020-01-04 --to 2020-01-21",
        "--from 2020-01-10 --to 2020-01-17",
        "--from 2020-01-06 --to 2020-01-19",
    ] {
        let found = folder.ok(&format!("data a.csv {bounds}")).stdout;
        assert_eq!(found, "date,value\n2020-01-10,2\n2020-01-17,3\n");
    }
}
