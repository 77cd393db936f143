//! Words in any case, marks that cannot be seen, and labels that a format could change.

use crate::support::Folder;

const MODEL: &str = "title = 'AR'\n[run]\npaths = 5\nhorizon = 4\n\
    [[variable]]\nname = 'X'\nmodel = 'ar'\nsigma = 1\nshock = { law = 'skew-t', df = 5, skew = 0 }\n\
    [[variable]]\nname = 'AR'\nmodel = 'ar'\nsigma = 1\nshock = 'normal'\n";
const STUDY: &str = "kind = 'power'\nn = 30\nreplications = 40\nnull = { ar = [1] }\n\
    process = { model = 'ar', sigma = 1 }\ngrid = { ar = [0.5] }\n\
    tests = [{ name = 'df', trend = 'none', label = 'τ 编 ð', critical = 'asymptotic' }]";
const CRITERIA: &str = "check = [{ measure = 'max(X)', statistic = 'median', at_most = 9 }]";

#[test]
fn a_word_from_a_list_is_taken_in_any_case_and_a_name_keeps_its_own() {
    let folder = Folder::new();
    let shouted = |text: &str| {
        let words = "ar skew-t normal power df none asymptotic median".split(' ');
        let quoted = words.map(|word| format!("'{word}'"));
        quoted.fold(text.to_owned(), |text, it| {
            text.replace(&it, &it.to_uppercase())
        })
    };
    folder.write("m.toml", MODEL);
    for (command, text) in [
        ("simulate", MODEL),
        ("study", STUDY),
        ("check m.toml", CRITERIA),
    ] {
        let run = |text: &str| {
            folder
                .write("f.toml", text)
                .ok(&format!("{command} f.toml"))
        };
        assert_eq!(run(&shouted(text)).stdout, run(text).stdout);
    }
    folder.ok("simulate m.toml -o w.csv --layout Wide --every 2 --combine SUM --measure Max(X)");
    assert!(folder.path("w.AR.csv").exists());
    folder.write("f.toml", STUDY.replace("power", "Powr"));
    folder.fails("study f.toml", 2, &["did you mean `power`", "'Powr'"]);
}

#[test]
fn a_mark_that_toml_does_not_take_is_named() {
    let folder = Folder::new();
    for (plain, pasted, cause) in [
        ("sigma =", "sigma\u{a0}=", "a no-break space (U+00A0)"),
        ("sigma = ", "sigma =\u{a0}", "a no-break space"),
        ("sigma", "\u{200b}sigma", "an invisible character"),
        ("'ar'", "“ar”", "a typographic quote"),
        ("sigma = 1", "sigma = −1", "a typographic dash"),
        ("title", "```toml\ntitle", "a Markdown fence"),
    ] {
        folder.write("m.toml", MODEL.replacen(plain, pasted, 1));
        folder.fails("simulate m.toml", 2, &[cause, "line"]);
    }
}

#[test]
fn a_padded_label_comes_back_from_a_workbook() {
    let folder = Folder::new();
    folder.write(
        "m.toml",
        MODEL.replace("name = 'AR'", "name = 'y'\nlabel = ' Own '"),
    );
    for label in [
        "X=Inflation ",
        "X=\u{a0}\"Prices\"",
        "scenario=No. ",
        "step= At",
    ] {
        let mut command = folder.command("simulate m.toml -o pad.xlsx --label");
        assert!(command.arg(label).output().unwrap().status.success());
        let found = &folder.json("check pad.xlsx")["regeneration"];
        assert_eq!(
            (&found["values"], &found["differing"]),
            (&40.into(), &0.into())
        );
    }
}

#[test]
fn latex_has_greek_as_mathematics_and_a_long_table_in_pages() {
    let folder = Folder::new();
    folder.write("m.toml", MODEL).write("s.toml", STUDY);
    folder.ok("study s.toml -o s.tex");
    let text = folder.read("s.tex");
    assert!(
        text.contains("\\ensuremath{\\tau} \\pathmillchar{编}{7F16}"),
        "{text}"
    );
    assert!(text.starts_with("\\providecommand{\\pathmillchar}") && !text.contains('τ'));
    folder.ok("simulate m.toml --horizon 60 --quantiles none --summary t.tex");
    let text = folder.read("t.tex");
    let rows = |page: &str| page.matches("\\\\\n").count() - 1;
    let pages: Vec<_> = text.split("\\begin{table}").skip(1).map(rows).collect();
    assert_eq!(pages, [36, 36, 36, 12]);
}
