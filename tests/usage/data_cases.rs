//! Small look-alikes of the files that people bring, each with its right reading or refusal.

use crate::support::{Folder, project_file};

/// A file (`|` ends a line), the flags, and the first date followed by every value (`_` is a hole).
type Case = (&'static str, &'static str, &'static str);

#[track_caller]
fn check(cases: &[Case]) {
    let folder = Folder::new();
    let mut wrong = Vec::new();
    for (text, flags, expected) in cases {
        folder.write("a.csv", text.replace('|', "\n") + "\n");
        let outcome = folder.run(&format!("data a.csv {flags}"));
        let rows: Vec<_> = outcome
            .stdout
            .lines()
            .skip(1)
            .filter_map(|line| line.split_once(','))
            .collect();
        let values = rows
            .iter()
            .map(|row| if row.1.is_empty() { "_" } else { row.1 });
        let seen: Vec<_> = rows
            .first()
            .map(|row| row.0)
            .into_iter()
            .chain(values)
            .collect();
        let is_right = match expected.strip_prefix("refused: ") {
            Some(phrases) => {
                outcome.status == 2 && phrases.split('|').all(|p| outcome.stderr.contains(p))
            }
            None => outcome.status == 0 && seen.join(" ") == *expected,
        };
        if !is_right {
            wrong.push(format!(
                "{text} {flags}\nexpected {expected}\nread {seen:?}\n{}",
                outcome.stderr
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[rustfmt::skip]
fn plain_files() {
    check(&[
        ("date,value|1990,1.5|1991,2", "", "1990 1.5 2"),
        ("1990-Q4,1.234|1991-Q1,2.345", "", "1990-Q4 1.234 2.345"),
        ("1990|1991|1992", "", "1 1990 1991 1992"),
        ("x|1|2|3", "", "1 1 2 3"),
        ("x|1,5|2,25|7", "", "1 1.5 2.25 7"),
        ("x|1.5||2.5|NA|4", "", "1 1.5 _ 2.5 _ 4"),
        ("x|NA|1|2", "--start 1960Q1", "1960-Q2 1 2"),
        ("1.5,2.5,3.5,4", "", "1 1.5 2.5 3.5 4"),
        ("\"\",\"x\"|\"1\",40.2|\"2\",39.8", "--start 1960 --frequency monthly", "1960-01 40.2 39.8"),
        ("\"x\" \"y\"|\"1\" 5 7|\"2\" 6 9", "--column x", "1 5 6"),
        (",0|0,1.5|1,2.5", "", "1 1.5 2.5"),
        (",date,cpi|0,2020-01-31,1|1,2020-02-29,2", "", "2020-01 1 2"),
        ("# t y|1 0.5|2 0.25|3 1e-1", "", "1 0.5 0.25 0.1"),
        (" DATE , Value |1990 , 1 |,|1991,2,,", "--column value", "1990 1 2"),
        ("date,value|2,0.5|3,0.7|5,0.1", "", "1 0.5 0.7 _ 0.1"),
    ]);
}

#[test]
#[rustfmt::skip]
fn dates() {
    check(&[
        (",M3|2015May,3|2015Apr,2|2015Mar,1", "", "2015-03 1 2 3"),
        ("Date,P|1871.09,1|1871.1,2|1871.11,3", "", "1871-09 1 2 3"),
        ("time,y|1960.5,1|1960.75,2|1961,3", "", "1960-Q3 1 2 3"),
        ("1960.833 1|1960.917 2|1961.000 3", "", "1960-11 1 2 3"),
        ("obs,y|1960:3,1|1960:4,2|1961:1,3", "", "1960-Q3 1 2 3"),
        ("obs,y|1960:1,1|1960:2,2", "", "refused: --frequency quarterly"),
        ("1.990e+03 5.0e-01|1.991e+03 2.5e-01", "", "1990 0.5 0.25"),
        ("year;v|1.990;5|1.991;7", "", "1990 5 7"),
        (",Mkt|192611,1|192612,2|192701,3", "", "1926-11 1 2 3"),
        ("Date,y|43831,1|43862,2|43891,3", "", "2020-01 1 2 3"),
        ("Datum;x|11.2020;1,5|12.2020;2|01.2021;3", "", "2020-11 1.5 2 3"),
        ("Date,y|Sep-1999,1|Dec-1999,2|Mar-2000,3", "", "1999-Q3 1 2 3"),
        ("Date,y|31 Jan 00,3|31 Dec 99,2|30 Nov 99,1", "", "1999-11 1 2 3"),
        ("y,x|1998-99,1|1999-00,2|2000-01,3", "", "1998 1 2 3"),
        ("year,month,v|1990,11,1|1990,12,2|1991,1,3", "", "1990-11 1 2 3"),
        ("1990 11 1.5|1990 12 2.5|1991 1 3.5|1991 2 4|1991 3 5", "", "1990-11 1.5 2.5 3.5 4 5"),
        ("Year,Month,Day,v|1990,1,6,1|1990,1,7,2", "", "1990-01-06 1 2"),
        ("month,sales|1,2001|2,2006|3,1950|4,2008", "", "1 2001 2006 1950 2008"),
        ("1990 Nov,1|Dec,2|1991 Jan,3", "", "1990-11 1 2 3"),
        ("1990,|Q3,1|Q4,2|1991,|Q1,3", "", "1990-Q3 1 2 3"),
        ("2020 Feb,3|Jan,2|Dec,1", "", "refused: `Dec` in row 3|has no year"),
        ("d,v|2024-01-04,1|2024-01-05,2|2024-01-09,3", "", "2024-01-04 1 2 _ 3"),
        ("d,v|2024-01-05,1|2024-01-06,.|2024-01-07,.|2024-01-08,2", "", "2024-01-05 1 2"),
        ("d,v|2024-03-15,1|2024-03-22,2|2024-03-28,3|2024-04-05,4|2024-04-12,5|2024-04-19,6", "", "2024-03-15 1 2 3 4 5 6"),
        ("d,v|01/11/2020,1|01/12/2020,2|01/01/2021,3", "", "2020-11 1 2 3"),
        ("d,v|11/01/2020,1|12/01/2020,2|01/01/2021,3", "", "2020-11 1 2 3"),
        ("d,v|1/31/2020,1|2/29/2020,2", "", "2020-01 1 2"),
        ("d,v|01/01/2020,1|01/02/2020,2|01/03/2020,3", "", "refused: --date-order dmy|--date-order mdy"),
        ("d,v|01/01/2020,1|01/02/2020,2|01/03/2020,3", "--date-order mdy", "2020-01-01 1 2 3"),
        ("date,v|1790,1|1800,2|1810,3", "", "refused: 10 years apart"),
        ("date,v|1790,1|1800,2|1810,3", "--date-column none", "1 1 2 3"),
        ("d,v|2020-01-01,1|2020-01-09,2|2020-06-20,3", "", "refused: not evenly spaced"),
        ("d,v|2020-01-01 00:00,1|2020-01-01 01:00,2", "", "refused: same day|--date-column none"),
        ("date,v|spring,1|summer,2", "", "refused: `spring` in row 2|--date-column none"),
    ]);
}

#[test]
#[rustfmt::skip]
fn numbers() {
    check(&[
        ("Jahr;Wert|1990;1.234,5|1991;987", "", "1990 1234.5 987"),
        ("year,v|1990,\"1,234\"|1991,\"2,345\"", "", "refused: --decimal point   for 1234|--decimal comma   for 1.234"),
        ("year,v|1990,\"1,234\"|1991,\"2,345\"", "--decimal point", "1990 1234 2345"),
        ("year;v|1990;1.234|1991;2.345", "", "refused: --decimal comma"),
        ("year,v|1990,987|1991,\"1,012\"", "", "1990 987 1012"),
        ("year;a;b|1990;1,234;0,5|1991;2,345;1", "--column a", "1990 1.234 2.345"),
        ("k;year;v|a;1990;1,234|a;1991;2,345|b;1990;0,5", "--where k=a", "1990 1.234 2.345"),
        ("year;v|1990;1,5|1991;2.5", "", "refused: `2.5` in row 3"),
        ("year,v|1990,1,5|1991,2,5", "--column v", "refused: has no header"),
        ("year\tv|1990\t4.6 p|1991\t: c|1992\t−3%", "", "1990 4.6 _ -3"),
        ("year,v|1990,1|1991,-|1992,2", "--zero-mark -", "1990 1 0 2"),
        ("year,v|1990,315.7|1991,-99.99|1992,317", "", "1990 315.7 _ 317"),
        ("year,v|1990,315.7|1991,-99.99|1992,317", "--missing-mark NA", "1990 315.7 -99.99 317"),
        ("year,v|1990,1|1991,1.5M|1992,2", "", "refused: `1.5M` in row 3"),
        ("year,v|1990,1.5M|1991,2M", "", "refused: `1.5M` in row 2"),
        ("x|1|2|abc", "", "refused: `abc` in row 4"),
        ("x|#DIV/0!|1|3", "", "refused: `#DIV/0!` in row 2"),
        ("x|1|inf|3", "", "refused: `inf` in row 3"),
    ]);
}

#[test]
#[rustfmt::skip]
fn publishers_layouts() {
    const MIXED: &str = "\"Title\",\"INDEX 2015=100\"|\"Release date\",\"16-02-2022\"|\"1988\",\"9\"|\"1988 Q1\",\"5\"|\"1988 JAN\",\"1\"|\"1988 FEB\",\"2\"";
    const LONG: &str = "LOCATION,FREQUENCY,TIME,Value,Flag|AUS,A,1967,1.5,|AUS,A,1968,2,E|USA,A,1967,3,|USA,A,1968,4,";
    const JOINED: &str = "unit,sex,geo\\TIME_PERIOD\t2024-01 \t2024-02 \t2024-03 |PC,F,AT\t4.6 \t4.5 u\t: |PC,F,FR\t7 \t8 \t9 |PC,M,FR\t1 \t2 \t3 ";
    const WIDE: &str = "\"Source\",\"Indicators\",||\"Updated\",\"2025-03-24\",||\"Name\",\"Code\",\"1960\",\"1961\",\"1962\",|\"Yemen, Rep.\",\"YEM\",\"\",\"1.5\",\"2\",|\"Brazil\",\"BRA\",\"3\",\"4\",\"\",";
    const STUB: &str = "Tabelle: 1|;;Index;;Änderung;|;;2020=100;;in (%);|1991;November;60,5;e;.;|;Dezember;60,8;e;0,5;e|1992;Januar;61;e;-;|;Februar;...;;...;|_____|© Amt, 2024";
    check(&[
        (MIXED, "", "refused: --frequency annual|--frequency quarterly|--frequency monthly"),
        (MIXED, "--frequency monthly", "1988-01 1 2"),
        (LONG, "", "refused: --where LOCATION=AUS|--where LOCATION=USA"),
        (LONG, "--where location=usa", "1967 3 4"),
        (LONG, "--where LOCATION=USX", "refused: did you mean `USA`"),
        (JOINED, "", "refused: --where sex=F --where geo=AT"),
        (JOINED, "--where geo=FR --where sex=M", "2024-01 1 2 3"),
        (WIDE, "--where Code=YEM", "1961 1.5 2"),
        (WIDE, "--column Brazil", "1960 3 4"),
        (STUB, "", "refused: --column Index|--column Änderung"),
        (STUB, "--column 3", "1991-11 60.5 60.8 61"),
        ("\"\",GOLD,GOLD_FLAGS|unit,USD,|Decimals,2,|1950-01,34.730,|1950-02,35.100,Estimate|\"\",\"A note, of 1968\"", "", "1950-01 34.73 35.1"),
        ("REF_DATE,GEO,UOM_ID,COORDINATE,VALUE,STATUS,DECIMALS|2020-01,Canada,17,2.2,136.8,,1|2020-01,Yukon,17,3.2,130,,1|2020-02,Canada,17,2.2,137.4,,1|2020-02,Yukon,17,3.2,131,,1", "--where GEO=Canada", "2020-01 136.8 137.4"),
        (",Index ; Sydney ;,Index ; Perth ;|Series Start,Sep-1948,Sep-1948|No. Obs,3,3|Series ID,A1,A2|Sep-1948,3.7,1|Dec-1948,3.8,2|Mar-1949,3.9,3", "--column A2", "1948-Q3 1 2 3"),
        ("LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE|01/02/24 23:00:00,FR:France,2020,1|01/02/24 23:00:00,FR:France,2021,2", "--where geo=FR", "2020 1 2"),
        ("Series ID,Year,Period,Value|CU0,2020,M11,1|CU0,2020,M12,2|CU0,2020,M13,9|CU0,2021,M01,3", "--frequency monthly", "2020-11 1 2 3"),
        ("ID;Perioden;CPI|0;1996MM11;   1.5|1;1996MM12;   2.5|2;1996JJ00;   9.0", "--frequency monthly --column CPI", "1996-11 1.5 2.5"),
        ("Price,Close,Volume|Ticker,X,X|Date,,|2024-01-05,1.5,100|2024-01-08,2.5,200", "--column Close", "2024-01-05 1.5 2.5"),
        ("Year,Q1,Q2,Q3,Q4,Annual|1990,,2,3,4,9|1991,5,,,,", "", "1990-Q2 2 3 4 5"),
        ("Year,M1,M2,M3|1990,1,2,3|1991,4,5,6", "", "refused: --column M2"),
        (" 1990 1991| 1990 1 2 3 4 5 6 7 8 9 10 11 12| 1991 13 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9 -99.9|  -99.9| An index", "", "1990-01 1 2 3 4 5 6 7 8 9 10 11 12 13"),
        (",1990,1991|Q1,1,5|Q2,2,6|Q3,3,|Q4,4,", "", "1990-Q1 1 2 3 4 5 6"),
        (",1990,,1991,|,Q3,Q4,Q1,Q2|GDP,1,2,3,4", "", "1990-Q3 1 2 3 4"),
        ("land,year,v|A,1990,1|,1991,2|B,1990,3|,1991,4", "--where land=B", "1990 3 4"),
        ("scenario,step,y|1,1,0.5|1,2,0.6|2,1,0.7|2,2,0.8", "--column y", "refused: --where scenario=2"),
        ("scenario,step,y|1,1,0.5|1,2,0.6|2,1,0.7|2,2,0.8", "--where scenario=2", "1 0.7 0.8"),
        ("scenario,1,2,3|1,0.5,0.6,0.7|2,1.5,1.6,1.7", "--where scenario=2", "1 1.5 1.6 1.7"),
        ("name,v|AA,1|AA,2|BB,3|BB,4", "", "refused: --where name=BB"),
    ]);
}

#[test]
fn awkward_files_read_as_listed() {
    let (folder, files) = (Folder::new(), project_file("tests/data/files"));
    let listing = std::fs::read(files.join("expected.json")).unwrap();
    for case in serde_json::from_slice::<Vec<serde_json::Value>>(&listing).unwrap() {
        let file = case["file"].as_str().unwrap();
        let options = case["options"].as_array().unwrap().iter();
        let options: Vec<_> = options.map(|word| word.as_str().unwrap()).collect();
        let command = format!("data @/tests/data/files/{file} {}", options.join(" "));
        match file {
            "stacked_header.csv" => folder.fails(&command, 2, &["--column 3", "--column 4"]),
            "brotli.parquet" => folder.fails(&command, 2, &["Brotli", "Zstandard"]),
            _ => {
                let text = folder.ok(&command).stdout;
                let rows: Vec<_> = text
                    .lines()
                    .skip(1)
                    .filter_map(|line| line.split_once(','))
                    .collect();
                assert_eq!(case["n"], rows.len(), "{file}");
                for (end, (date, value)) in [("first", rows[0]), ("last", rows[rows.len() - 1])] {
                    // Weeks are dated by their last day, as in memory.
                    let expected = match (file, end) {
                        ("weeks.parquet", "first") => "2020-01-12".to_owned(),
                        ("weeks.parquet", _) => "2020-02-09".to_owned(),
                        _ => case[format!("{end}_date")].to_string().replace('"', ""),
                    };
                    assert_eq!(date, expected, "{file}");
                    assert_eq!(
                        value.parse().ok(),
                        case[format!("{end}_value")].as_f64(),
                        "{file}"
                    );
                }
            }
        }
    }
}

#[test]
#[rustfmt::skip]
fn names_go_to_their_own_columns() {
    const STACKED: &str = ",,Long,|,Real,Real,Long|Date,Price,Rate,Price|1990,1,2,3|1991,4,5,6";
    const ALIGNED: &str = "Date           Price   Real Yield|Mar 1, 2020     10.5         1.25|Feb 1, 2020      9.5         1.50|Jan 1, 2020      8.5         1.75";
    check(&[
        (STACKED, "--column Long", "refused: --column 3   `Long Real Rate`|--column 4   `Long Price`"),
        (STACKED, "--column Rate", "1990 2 5"),
        ("Date,a,Date,b|1990,1,1991,2|1991,3,1992,4", "--date-column Date --column b", "refused: --date-column 3"),
        ("k,k,year,v|a,b,1990,1|b,a,1990,2", "--where k=a", "refused: several columns are called `k`"),
        (ALIGNED, "--column Price", "2020-01 8.5 9.5 10.5"),
        (ALIGNED, "--column Yield", "2020-01 1.75 1.5 1.25"),
        ("Date Open Close|30 Jan 2020 1.5 2.5|31 Jan 2020 3.5 4.5|3 Feb 2020 5.5 6.5", "--column Open", "2020-01-30 1.5 3.5 5.5"),
        ("Date Real GDP Price|2001-01 100.5 1.5|2001-02 101.5 2.5", "--column GDP", "refused: no column `GDP`"),
        ("%  Year   Mean level  Err|   2001         5.25  0.1|   2002         6.25  0.2", "--column level", "2001 5.25 6.25"),
        ("Month,1,2,3|Jan,7,8,9|Feb,4,5,6", "--column 3", "1 9 6"),
        ("Date Open Close|30 Jan 2020 1.5 2.5|31 Jan 2020 3.5 4.5|3 Feb 2020 5.5 6.5", "--column 5", "2020-01-30 2.5 4.5 6.5"),
        ("% Year, Level, Error||1990 1.5 0.1|1991 2.5 0.2", "--column Level", "1990 1.5 2.5"),
        ("// year a b|1990 1.5 0.1|1991 2.5 0.2", "--column b", "1990 0.1 0.2"),
        ("1990 1.5 7|1991 2.5 8 P", "--column 3", "1990 7 8"),
        ("1990 1.5 7|1991 8 *|1992 2.5 8 *", "--column 2", "refused: row 2 has 2 cells"),
        ("Year   Q1   Q2   Q3   Q4|1990    1**********    4|1991*****    6    7    8", "", "1990-Q1 1 _ _ 4 _ 6 7 8"),
        ("year,v|1990,1|1991,Not available|1992,2", "", "1990 1 _ 2"),
        ("land,pop_2011,pop_2012|A,1.5,2|B,3,4", "--column B", "2011 3 4"),
        ("land,pop_2011,pop_2012|A,1.5,2|B,3,4", "--column pop_2012", "1 2 4"),
        ("land,Rate Jan 2020,Rate Feb 2020|A,1.5,2", "", "2020-01 1.5 2"),
        ("land,1990,2000,2003|A,1.5,2,3|B,4,5,6", "--column 2000", "1 2 5"),
        ("land,1990,1992,1995|A,1.5,2,3|B,4,5,6", "--column B", "1990 4 _ 5 _ _ 6"),
        ("land,1990,2000,2010|A,1.5,2,3|B,4,5,6", "--column B", "refused: 10 years apart"),
        ("item,kind,1990,1991|A,raw,1,2|,trend,3,4|B,raw,..,..|,trend,5,6", "--where item=B", "1990 5 6"),
        (",date,y|2,1992,3.5|0,1990,1.5|1,1991,2.5", "", "1990 1.5 2.5 3.5"),
    ]);
}

#[test]
#[rustfmt::skip]
fn panels() {
    const M3: &str = "Series,N,Starting Year,Starting Quarter,1,2,3,4|N1,4,1990,3,1990,1991,1992,1993|N2,3,0,0,5,6,7,";
    const M4: &str = "V1,V2,V3,V4,V5|Q1,1.5,2,3,4|Q2,5,6,7|Q3,8,9,10";
    const TSF: &str = "@relation x|@attribute name string|@attribute land string|@attribute t date|@frequency daily|@data|A:north:2020-02-28 00-00-01:1,?,3|B:south:2021-01-01 00-00-00:4,5";
    const COUNTED: &str = "id,n,y|7,1,1.5|9,1,10|7,2,2.5|9,2,20|7,3,3.5|9,3,30";
    check(&[
        (M3, "--column N1", "1990-Q3 1990 1991 1992 1993"),
        (M3, "--column N2", "1 5 6 7"),
        (M3, "--column N1 --date-column none", "1 1990 1991 1992 1993"),
        (M3, "", "refused: --all-columns|--where Series=N2"),
        (M4, "--column Q2", "1 5 6 7"),
        (M4, "--column V3", "1 2 6 9"),
        ("id,shop,d_1,d_2,d_3|a,x,1,0,2|b,x,3,4,5", "--column b", "1 3 4 5"),
        ("a,1,2,4,8|b,5,6,7", "--column b", "1 5 6 7"),
        ("date,V1,V2,V3|1990-01,1,2,3|1990-02,4,5,6", "--column V2", "1990-01 2 5"),
        (TSF, "--column A", "2020-02-28 1 _ 3"),
        (TSF, "--where land=south", "2021-01-01 4 5"),
        ("@relation x|@attribute name string|@frequency hourly|@data|A:1,2", "", "1 1 2"),
        ("@relation x|@attribute name string|@data|A:B:1,2", "", "refused: row 4 has 2 attributes"),
        ("V1,V2,V3,V4|Y1000,1,2,3|Y1001,4,5,", "--column Y1001", "1 4 5"),
        ("id,y|a,1.5|a,2|b,101|b,102", "", "refused: --where id=b"),
        ("id,ds,y|M1,2001,1.5|M1,2002,2|M2,2001,3|M2,2002,101", "--where id=M2", "2001 3 101"),
        ("id,1.0,2.0,3.0,Total|a,4,5,6,15|b,7,8,9,24", "--column b", "1 7 8 9"),
        ("id,ds,y|a,43831,1|a,43862,2|b,43831,3|b,43862,4", "--where id=b", "2020-01 3 4"),
        ("name,a,b,c|x,1,2,3|y,4,5,6|z,7,8,9", "--column 2", "1 1 4 7"),
        ("name,a,b|x,1600,1700|y,2600,2700", "--column a", "1 1600 2600"),
        (COUNTED, "--column y", "refused: --series-column id|--where id=9"),
        (COUNTED, "--series-column id --column 9", "1 10 20 30"),
        (COUNTED, "--column y --date-column none", "1 1.5 10 2.5 20 3.5 30"),
        ("ds,y,id|2,2.5,a|1,10,b|3,30,b|1,1.5,a|2,20,b|3,3.5,a", "--where id=b", "1 10 20 30"),
        ("id,ds,y|1001,1,1.5|1001,2,2.5|1002,1,3.5|1002,2,4.5", "--series-column id --column 1002", "1 3.5 4.5"),
        ("id,k,year,y|a,p,1990,1|a,q,1990,2|b,p,1990,3", "--series-column id", "refused: `a`|--where k=q"),
        ("id,year,x,y|a,1990,1,2|a,1991,3,4|b,1990,5,6", "--series-column id", "refused: --column x|--column y"),
    ]);
}

#[test]
fn every_series_of_a_panel_is_shown_tested_and_backtested() {
    let folder = Folder::new();
    let value = |series: usize, step: usize| (step * step * (series + 2)) % 17 + series;
    let values = |series| {
        (1..=30)
            .map(|step| value(series, step).to_string())
            .collect::<Vec<_>>()
            .join(",")
    };
    let lines = |line: &dyn Fn(usize) -> String| (0..3).map(line).collect::<String>();
    let long = |head: &str, date: &dyn Fn(usize) -> usize| {
        let step =
            |step| lines(&|series| format!("s{series},{},{}\n", date(step), value(series, step)));
        head.to_owned() + &(1..=30).map(step).collect::<String>()
    };
    let header: String = (2..=31).map(|column| format!(",V{column}")).collect();
    let tsf = "@relation x\n@attribute name string\n@data\n".to_owned();
    folder
        .write(
            "rows.csv",
            format!("V1{header}\n") + &lines(&|s| format!("s{s},{}\n", values(s))),
        )
        .write("a.tsf", tsf + &lines(&|s| format!("s{s}:{}\n", values(s))))
        .write("counted.csv", long("id,ds,y\n", &|step| step))
        .write("dated.csv", long("id,ds,y\n", &|step| 1990 + step));
    for source in [
        "rows.csv",
        "a.tsf",
        "counted.csv --series-column id",
        "dated.csv --series-column id",
    ] {
        let read = folder.json(&format!("data {source} --all-columns"));
        for series in 0..3 {
            assert_eq!(read["series"][series]["name"], format!("s{series}"));
            assert_eq!(
                read["series"][series]["values"][29],
                value(series, 30) as f64
            );
        }
        let shown = folder.ok(&format!("data {source} --all-columns")).stdout;
        assert!(shown.starts_with("series,date,value\ns0,") && shown.lines().count() == 91);
        let tested = folder.json(&format!("test df {source} --all-columns"));
        assert_eq!(tested["results"][2]["series"], "s2");
        let scored = folder.ok(&format!(
            "backtest {source} --all-columns --method random-walk --origins 3 --horizons 1"
        ));
        assert!(scored.stdout.contains("s2"), "{}", scored.stdout);
    }
}

#[test]
#[rustfmt::skip]
fn changes_and_time_zones() {
    const CHANGES: &str = "date,rate|2020-01-20,1|2020-04-11,4|2020-06-02,2";
    const BERLIN: &str = "d,v|2020-02-29T23:00:00Z,1|2020-03-31T22:00:00Z,2|2020-04-30T22:00:00Z,3";
    check(&[
        ("year,v|1990,1|1991,NA|1993,4", "--missing previous", "1990 1 1 1 4"),
        (CHANGES, "--missing previous --frequency monthly --aggregate last --from 2020-02", "2020-02 1 1 4 4 2"),
        (CHANGES, "--missing previous --frequency monthly --aggregate mean", "2020-02 1 1 3 4"),
        (CHANGES, "--missing previous --from 2020-04-10 --to 2020-04-12", "2020-04-10 1 4 4"),
        ("1990,1|1990,2|1991,3|1992,4", "--from 1991", "1991 3 4"),
        ("a,b,date|1.5,2,2020-01-01|1.6,3,2020-01-01|1.7,4,2020-01-02", "--column b", "refused: duplicates"),
        ("2024-01-05,1|2024-01-06,2|2024-01-07,3|2024-01-08,4", "--frequency business-daily", "refused: the dates are daily"),
        (BERLIN, "", "refused: --time-zone +02:00|--time-zone UTC"),
        (BERLIN, "--time-zone Europe/Berlin", "2020-03 1 2 3"),
        (BERLIN, "--time-zone UTC", "2020-02 1 2 3"),
        (BERLIN, "--time-zone Mars", "refused: not a time zone"),
        ("time,v|1583017200,1|1585692000,2|1588284000,3", "--time-zone +02:00", "2020-03 1 2 3"),
        ("d,v|2024-01-04T21:00:00Z,1|2024-01-05T21:00:00Z,2|2024-01-08T21:00:00Z,3", "", "2024-01-04 1 2 3"),
        ("1990,1|1991,2", "--time-zone UTC", "refused: no time zone"),
    ]);
}

#[test]
#[rustfmt::skip]
fn faults_are_named() {
    check(&[
        ("date,v|1990,1|1991,2|1990,3", "", "refused: `1990` in row 2|`1990` in row 4|duplicates"),
        ("date,v|1990-11,1|1990-13,2|1991-01,3", "", "refused: `1990-13` in row 3"),
        ("date,v|199O-11,1|1990-12,2|1991-01,3", "", "refused: `199O-11` in row 2"),
        ("date,v|1990-11,1|1990-12,2|,3", "", "refused: row 4"),
        ("date,v|#REF!,1|1991,2|1992,3", "", "refused: `#REF!` in row 2"),
        ("date,v|1990,1|1991,2|later,3", "", "refused: `later` in row 4"),
        ("date,v|1990,1|1991,2|Total,3", "", "1990 1 2"),
        ("date,v|1990,|1991,", "", "refused: no values"),
        ("date,v|1990-11,1|1990-12,2|,3", "--file-rows 1-3", "1990-11 1 2"),
        ("date,v,note|1990,1,\"oops|1991,2,|1992,3,", "", "refused: row 2 is never closed"),
        ("y a b|1990 1 2|1991 3|1992 4 5", "--column a", "refused: row 3 has 2 cells"),
        ("date,v|1990,1|1991,0", "--transform log", "refused: 0 at 1991"),
        ("date,a,b|1990,1,2|1991,3,4", "--column c", "refused: no column `c`"),
        ("date,v|1990,1|1991,2", "--start 2000", "refused: dates of its own"),
        ("date,v|1990,1|1991,2", "--sheet 1", "refused: --sheet is for a workbook"),
        ("<!DOCTYPE html>|<p>404</p>", "", "refused: web page"),
        ("date,value", "", "refused: no numbers"),
        ("", "", "refused: no table"),
    ]);
}

#[test]
#[rustfmt::skip]
fn cuts_holes_and_aggregation() {
    const MONTHS: &str = "1989-12,9|1990-01,1|1990-02,2|1990-03,6|1990-04,4|1990-06,8|1990-07,7";
    check(&[
        (MONTHS, "--from 1990 --to 1990Q2", "1990-01 1 2 6 4 _ 8"),
        (MONTHS, "--from 1990-04 --missing interpolate", "1990-04 4 6 8 7"),
        (MONTHS, "--from 1990-04 --missing drop", "1 4 8 7"),
        (MONTHS, "--from 1990-02 --to 1990-05 --transform diff", "1990-03 4 -2"),
        (MONTHS, "--from 1995", "refused: 1989-12 to 1990-07"),
        (MONTHS, "--frequency quarterly", "refused: --aggregate"),
        (MONTHS, "--frequency quarterly --aggregate mean", "1990-Q1 3"),
        (MONTHS, "--frequency quarterly --aggregate sum --missing interpolate", "1990-Q1 9 18"),
        (MONTHS, "--frequency quarterly --aggregate last", "1989-Q4 9 6 8"),
        (MONTHS, "--frequency weekly --aggregate last", "refused: cannot be made weekly"),
        ("2024-01-08,1|2024-01-09,2|2024-01-11,3|2024-01-12,6|2024-01-15,9", "--frequency weekly --aggregate mean", "2024-01-12 3"),
        ("2024-01-04,1|2024-01-05,2|2024-01-08,3|2024-01-09,4", "--from 2024-01-06", "2024-01-08 3 4"),
        ("5|6|7|8", "--from 2 --to 3", "2 6 7"),
    ]);
}
