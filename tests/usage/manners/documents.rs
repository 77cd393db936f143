use super::NOISE;
use crate::support::Folder;

const STUDY: &str = "kind = 'critical-values'\nn = 20\nreplications = 20\ntests = ['df']\n\
                     process = { model = 'ar', ar = [1], sigma = 1 }\n";
const CONTEST: &str = "origins = 3\nmethod = ['random-walk']\nseries = [{ file = 'y.csv' }]\n";
const CRITERIA: &str = "[[check]]\nmeasure = 'average(x)'\nat_most = 9\n";
/// Each kind of file, with the command that reads it as `f.toml`.
const KINDS: [(&str, &str, &str); 4] = [
    (NOISE, "simulate f.toml --paths 5", "a model"),
    (STUDY, "study f.toml", "a study"),
    (CONTEST, "backtest f.toml", "a contest"),
    (
        CRITERIA,
        "check m.toml --paths 5 --criteria f.toml",
        "a checklist",
    ),
];

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("m.toml", NOISE);
    folder.write(
        "y.csv",
        "y\n3\n1\n4\n1\n5\n9\n2\n6\n5\n3\n5\n8\n9\n7\n9\n3\n",
    );
    folder
}

#[test]
fn text_is_read_exactly_or_refused_and_comments_may_be_in_any_code_page() {
    let folder = folder();
    for (body, command, _) in KINDS {
        let text = format!("title = 'Größe # 1'\n{body}");
        let utf16 = "\u{feff}".encode_utf16().chain(text.encode_utf16());
        let marked = format!("\u{feff}{text}").into_bytes();
        for bytes in [utf16.flat_map(u16::to_le_bytes).collect(), marked] {
            let printed = folder.write("f.toml", bytes).ok(command).stdout;
            assert!(printed.starts_with("Größe # 1"), "{printed}");
        }
        let with = |top: &[u8]| folder.write("f.toml", [top, body.as_bytes()].concat());
        let printed = with(b"# Gr\xf6\xdfe\rtitle = 'Size' # \xa3\n").ok(command);
        assert!(printed.stdout.starts_with("Size"));
        with(b"# \xf6\ntitle = '# Gr\xf6\xdfe'\n").fails(command, 2, &["not UTF-8", "line 2"]);
        // Beside a stray byte, what looks like UTF-8 may not be.
        with(b"title = '\xc3\xa9'\n# \xf6\n").fails(command, 2, &["not UTF-8", "line 1"]);
    }
}

#[test]
fn a_file_of_another_kind_is_named_for_what_it_is() {
    let folder = folder();
    for (body, _, kind) in KINDS {
        for (_, command, wanted) in KINDS.iter().filter(|other| other.2 != kind) {
            let cause = format!("f.toml is {kind} file, not {wanted}");
            folder.write("f.toml", body).fails(command, 2, &[&cause]);
        }
    }
    folder.fails("forecast y.csv", 2, &["a table of data", "pathmill fit"]);
    folder.fails("fit ar m.toml", 2, &["a TOML file, not a table"]);
}

#[test]
fn calibrate_changes_only_the_lines_that_it_must() {
    let folder = Folder::new();
    let model = |lines: &str| {
        format!("# Assumed.\n[[variable]]\nname = 'x' # a rate\n{lines}model = 'ar'\nsigma = 0")
    };
    folder.write("m.toml", model("target = 0.5 # our view\n"));
    folder.ok("calibrate m.toml --paths 4 --horizon 4 -o a.toml");
    folder.ok("calibrate a.toml --target x=2 --paths 4 --horizon 4 -o b.toml");
    for (file, shift) in [("a.toml", 0.5), ("b.toml", 2.0)] {
        let text = folder.read(file);
        let line = text.lines().nth(3).unwrap();
        let value = line.strip_prefix("shift = ").unwrap().split(' ').next();
        crate::support::assert_close(value.unwrap().parse().unwrap(), shift, 1e-9);
        assert_eq!(text, model(&format!("{line}\n")));
    }
}

#[test]
fn comments_that_cannot_be_kept_are_missed_aloud() {
    let folder = folder();
    let inline = "# Assumed.\nvariable = [{ name = 'y', model = 'ar', sigma = 1 }]\n";
    folder.write("inline.toml", inline);
    let told = folder.ok("calibrate inline.toml --target y=2 --paths 40 -o new.toml");
    assert!(told.stderr.contains("without the comments"));
    assert!(folder.read("new.toml").contains("shift = "));
    folder.ok("fit ar y.csv --order 1 --name a -o a.toml");
    folder.ok("fit ar y.csv --order 2 --name b -o b.toml");
    folder.write("b.toml", format!("# Ours.\n{}", folder.read("b.toml")));
    let told = folder.ok("join a.toml b.toml -o joint.toml").stderr;
    assert!(told.contains("the comments of b.toml are not"), "{told}");
}
