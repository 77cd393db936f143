//! Scenario files in each format and layout, and files of shocks.

use std::fs::File;

use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::{Float64Type, Int64Type};
use calamine::{Data, Reader, Xlsx};
use pathmill::{Model, RunOptions, Runtime, Simulation};

use super::variable;
use crate::support::{Folder, project_file};

const COUNTING: &str = r#"
frequency = "quarterly"
start = "2020-Q3"
run = { paths = 2, horizon = 4 }
variable = [
  { name = "rate", model = "formula", formula = "step / 8", history = 0 },
  { name = "index", model = "formula", formula = "index[-1] * 2", history = 1 },
]"#;

fn counting() -> Folder {
    let folder = Folder::new();
    folder.write("m.toml", COUNTING);
    folder
}

fn columnar(path: &std::path::Path) -> RecordBatch {
    let file = File::open(path).unwrap();
    let (schema, batches): (_, Result<Vec<_>, _>) = if path.extension().unwrap() == "parquet" {
        let builder =
            parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        (builder.schema().clone(), builder.build().unwrap().collect())
    } else {
        let reader = arrow::ipc::reader::FileReader::try_new(file, None).unwrap();
        (reader.schema(), reader.collect())
    };
    arrow::compute::concat_batches(&schema, &batches.unwrap()).unwrap()
}

#[test]
fn every_format_holds_the_exact_paths_and_what_made_them() {
    let folder = Folder::new();
    let model = Model::load(project_file("configs/us-inflation.toml")).unwrap();
    let mut options = RunOptions::new(900, 360, 4);
    options.first_path = Some(1001);
    let paths = Simulation::new(&model, &options, &Runtime::default())
        .unwrap()
        .paths()
        .unwrap();
    let prices = paths.values("prices").unwrap();
    let command = "simulate @/configs/us-inflation.toml --paths 900 --seed 4 --first-path 1001";
    for format in ["parquet", "arrow"] {
        folder.ok(&format!("{command} -o long.{format}"));
        let long = columnar(&folder.path(&format!("long.{format}")));
        let counter = |name: &str| long[name].as_primitive::<Int64Type>().values().to_vec();
        assert!(
            counter("scenario")
                .into_iter()
                .eq((0..900 * 360).map(|row| 1001 + row / 360))
        );
        assert!(
            counter("step")
                .into_iter()
                .eq((0..900 * 360).map(|row| 1 + row % 360))
        );
        assert!(long["prices"].as_primitive::<Float64Type>().values() == prices);
        let metadata = long.schema_ref().metadata();
        assert_eq!(
            Model::from_toml(&metadata["pathmill.model"]).unwrap(),
            model
        );
        assert_eq!(
            [
                &metadata["pathmill.seed"],
                &metadata["pathmill.stream_version"]
            ],
            ["4", "1"]
        );

        folder.ok(&format!("{command} -o wide.{format} --layout wide"));
        let wide = columnar(&folder.path(&format!("wide.prices.{format}")));
        assert!(
            wide["7"]
                .as_primitive::<Float64Type>()
                .values()
                .iter()
                .eq(prices[6..].iter().step_by(360))
        );
    }
    folder.ok(&format!("{command} -o long.csv"));
    let text = folder.read("long.csv");
    assert!(text.starts_with("scenario,step,inflation,prices\n1001,1,"));
    assert!(
        text.lines()
            .skip(1)
            .map(|line| line.rsplit(',').next().unwrap().parse::<f64>().unwrap())
            .eq(prices.iter().copied())
    );
}

#[test]
fn export_options_shape_the_file() {
    let cases = [
        (
            "--paths 1 --horizon 2 --dates --time-zero",
            "scenario,step,date,rate,index\n1,0,2020-Q2,0.0,1.0\n1,1,2020-Q3,0.125,2.0\n1,2,2020-Q4,0.25,4.0\n",
        ),
        (
            "--layout wide --variables index",
            "scenario,1,2,3,4\n1,2.0,4.0,8.0,16.0\n2,2.0,4.0,8.0,16.0\n",
        ),
        (
            "--layout wide --variables index --no-header --no-scenario --time-zero --decimals 0",
            "1,2,4,8,16\n1,2,4,8,16\n",
        ),
        (
            "--paths 1 --every 2 --combine sum,index=last --dates",
            "scenario,step,date,rate,index\n1,1,2020-Q4,0.375,4.0\n1,2,2021-Q2,0.875,16.0\n",
        ),
        (
            "--paths 1 --every 4 --combine rate=mean,index=product",
            "scenario,step,rate,index\n1,1,0.3125,1024.0\n",
        ),
        (
            "--paths 1 --horizon 1 --decimal-comma --decimals 2 --label scenario=Trial --variables index,rate",
            "Trial;step;index;rate\n1;1;2,00;0,13\n",
        ),
    ];
    let folder = counting();
    for (options, expected) in cases {
        folder.ok(&format!("simulate m.toml -o out.csv {options}"));
        assert_eq!(folder.read("out.csv"), expected, "{options}");
    }
}

#[test]
fn options_that_cannot_be_met_are_refused_before_the_run() {
    let folder = counting();
    let cases = [
        ("-o out.txt", "end it in"),
        ("-o out.xlsx --paths 300000", "1,200,001 rows"),
        (
            "-o out.csv --every 3 --combine sum",
            "whole number of periods",
        ),
        (
            "-o out.csv --every 2 --combine rate=sum",
            "--combine index=last",
        ),
        ("-o out.csv --variables rat", "did you mean `rate`"),
        (
            "-o out.csv --time-zero --burn-in 2",
            "no one value at time zero",
        ),
        (
            "-o out.csv --decimal-comma --output-delimiter ,",
            "cannot separate",
        ),
        ("-o out.csv --label rate=index", "two columns"),
        ("-o out.parquet --decimal-comma", "does not apply"),
        ("--layout wide", "no scenario file"),
        ("--paths 0", "`paths` cannot be 0"),
        ("--horizon 100000001", "limit of 100,000,000"),
    ];
    for (options, phrase) in cases {
        folder.fails(&format!("simulate m.toml {options}"), 2, &[phrase]);
    }
    assert_eq!(folder.files(), ["m.toml"]);
}

#[test]
fn labels_stay_text() {
    let labels = ["ZCB(Govt, 10)", "=1+1", "<b>\"x\""];
    let table = |(index, label)| {
        format!(
            "[[variable]]\nname = \"v{index}\"\nlabel = '{label}'\nmodel = \"formula\"\nformula = \"-1\"\n"
        )
    };
    let folder = Folder::new();
    folder.write(
        "m.toml",
        labels
            .into_iter()
            .enumerate()
            .map(table)
            .collect::<String>(),
    );
    folder.ok("simulate m.toml --paths 1 --horizon 1 -o out.csv");
    assert_eq!(
        folder.read("out.csv"),
        "scenario,step,\"ZCB(Govt, 10)\",'=1+1,\"<b>\"\"x\"\"\"\n1,1,-1.0,-1.0,-1.0\n"
    );
    folder.ok("simulate m.toml --paths 1 --horizon 1 -o out.xlsx");
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("out.xlsx")).unwrap();
    let sheet = workbook.worksheet_range("data").unwrap();
    assert_eq!(
        sheet[0][2..],
        labels.map(|label| Data::String(label.to_owned()))
    );
    assert_eq!(sheet[1][4], Data::Float(-1.0));
    assert!(workbook.worksheet_formula("data").unwrap().is_empty());
}

#[test]
fn diverged_paths_fail_the_run_unless_they_are_kept_as_nulls() {
    let folder = Folder::new();
    folder.write("out.csv", "earlier").write(
        "big.toml",
        variable("model = \"ar\"\nar = [50]\nsigma = 0\nhistory = 1"),
    );
    folder.fails(
        "simulate big.toml --horizon 360 -o out.csv",
        1,
        &[
            "10,000 of 10,000 paths diverged",
            "`x` from step 182",
            "--keep-diverged",
        ],
    );
    assert_eq!(folder.read("out.csv"), "earlier");
    for formula in [
        "sqrt(1 - step)",
        "if(ln(1.5 - step) > 0, 1, 0)",
        "max(0, sqrt(1 - step))",
    ] {
        folder.write(
            "root.toml",
            variable(&format!("model = \"formula\"\nformula = \"{formula}\"")),
        );
        let outcome =
            folder.ok("simulate root.toml --paths 1 --horizon 3 -o out.csv --keep-diverged");
        assert!(outcome.stderr.contains("1 of 1 paths diverged"));
        assert_eq!(
            folder.read("out.csv"),
            "scenario,step,x\n1,1,0.0\n1,2,\n1,3,\n"
        );
    }
    folder.ok("simulate root.toml --paths 2 --horizon 3 -o out.parquet --keep-diverged");
    assert_eq!(columnar(&folder.path("out.parquet"))["x"].null_count(), 4);
}

#[test]
fn shocks_come_in_any_order_and_must_be_complete() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        variable("model = \"ar\"\nar = [1]\nsigma = 2\nshock = { law = \"t\", df = 4 }"),
    );
    folder
        .write("s.csv", "step,scenario,x\n2,1,0.5\n1,1,1\n")
        .ok("simulate m.toml --shocks s.csv -o out.csv");
    assert_eq!(
        folder.read("out.csv"),
        "scenario,step,x\n1,1,2.0\n1,2,3.0\n"
    );
    folder.fails(
        "simulate m.toml --shocks s.csv --horizon 3",
        2,
        &["steps 1 to 2"],
    );
    let cases = [
        (
            "scenario,step,x\n1,1,0\n1,2,0\n2,1,0\n",
            "scenario 2 has no row for step 2",
        ),
        (
            "scenario,step,x\n1,1,0\n1,1,0\n",
            "scenario 1 has two rows for step 1",
        ),
        (
            "scenario,step,x\n1,1,0\n1,2,\n",
            "no finite shock at scenario 1, step 2",
        ),
        ("scenario,step,x\n0,1,0\n", "whole numbers from 1"),
        ("scenario,step,y\n1,1,0\n", "no such variable"),
        ("step,x\n1,0\n", "no column `scenario`"),
    ];
    for (text, phrase) in cases {
        folder
            .write("s.csv", text)
            .fails("simulate m.toml --shocks s.csv", 2, &[phrase]);
    }
}
