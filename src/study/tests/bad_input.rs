//! Each kind of bad input is refused with its place and a remedy.

use super::*;
use crate::limits;

/// The text above the carets.
fn marked(error: &str) -> String {
    let lines: Vec<_> = error.lines().collect();
    let carets = lines.iter().position(|line| line.trim_start_matches([' ', '|']).starts_with('^'));
    let carets = carets.unwrap_or_else(|| panic!("no caret in:\n{error}"));
    lines[carets - 1]
        .chars()
        .zip(lines[carets].chars())
        .filter(|(_, mark)| *mark == '^')
        .map(|(c, _)| c)
        .collect()
}

#[test]
fn an_error_shows_the_line_with_a_caret_inside_the_string() {
    let error = refused(Study::parse(&DECAY.replace("-k*y", "−kk·y"), &flags()), &[]);
    let expected = "\
unknown name `kk`
  --> study:2:7
    2 | y = \"−kk·y\"
      |       ^^
  help: did you mean `k` or `k*k`? If not, give `kk` a value under [parameters]";
    assert_eq!(error, expected);

    let strings =
        ["'1 + oops'", "\"\\u2212\\t1 + oops\"", "\"\"\"\n1 + \\\n   2 +\n\toops\"\"\"", "“1 + oops”"];
    for string in strings
        .into_iter()
        .chain([format!("\"{}oops{0}\"", "1 + ".repeat(200)).replace("s1", "s*1").as_str()])
    {
        assert_eq!(marked(&refused(Study::parse(&DECAY.replace("\"-k*y\"", string), &flags()), &[])), "oops");
    }
}

#[test]
fn errors_in_a_file() {
    let cases = [
        ("[solver]", "[solvers]", "solvers", "`solver`"),
        ("step =", "stpe =", "stpe", "`step`"),
        ("step =", "h =", "h", "`step`"),
        ("time = 1", "time = 1\ntitle = 'x'", "title", "above the first"),
        ("time = 1", "time = 1\nmethod = 'pace'", "'pace'", "`pece`"),
        ("time = 1", "time = 1\nmethod = 'map'", "order", "no step or order"),
        ("time = 1", "time = 1\nsteps = 10", "steps", "keep one"),
        ("time = 1", "time = 1\ntransient = 1", "1", "past the end"),
        ("time = 1", "time = 1\ntransient = -1", "-1", "negative"),
        ("time = 1", "time = 0", "0", "positive"),
        ("time = 1", "time = 1e300", "1e300", "500000000"),
        ("time = 1", "steps = 500000001", "500000001", "limit"),
        ("time = 1", "steps = 2.5", "2.5", "whole"),
        ("step = 0.1", "step = -0.1", "-0.1", "positive"),
        ("step = 0.1", "step = \"k/2\"", "k", "only constants"),
        ("0.8", "2.05", "2.05", "0 < order <= 2"),
        ("0.8", "[0.9, 0.8]", "[0.9, 0.8]", "by name"),
        ("-k*y", "-k^alpha*y", "alpha", "write order"),
        ("-k*y", "heaviside(t - 1)", "heaviside", "(t > 1)"),
        ("-k*y", "-u(1)", "u", "its own name"),
        ("0.8", "0", "0", "(0, 2]"),
        ("0.8", "-0.5", "-0.5", "(0, 2]"),
        ("0.8", "{ Y = 0.5 }", "Y", "`y`"),
        ("-k*y", "-y(t + 1)", "y", "negative"),
        ("-k*y", "gamma(1 + y)", "y", "changes during the run"),
        ("-k*y\"", "gamma(a)\"\n[define]\na = 'b'\nb = 't'\n#", "a", "changes during the run"),
        ("-k*y\"", "a\"\n[define]\na = 'b'\nb = '2*a'\n#", "a", "a -> b -> a"),
        ("k = 1", "k = \"k + 1\"", "k", "k -> k"),
        ("k = 1", "k = \"2*t\"", "t", "[define]"),
        ("k = 1", "k = nan", "nan", "finite"),
        ("k = 1", "k = 1e999", "1e999", "finite"),
        ("k = 1", "k = \"1/0\"", "\"1/0\"", "finite"),
        ("k = 1", "k = [1, 2]", "[1, 2]", "[sweep]"),
        ("k = 1", "k = 1\nt = 1", "t", "reserved"),
        ("k = 1", "k = 1\nsteps = 1", "steps", "reserved"),
        ("k = 1", "k = 1\norder_y = 1", "order_y", "reserved"),
        ("k = 1", "k = 1\ny = 1", "y", "[initial]"),
        ("k = 1", "k = 1\n\"a;b\" = 1", "\"a;b\"", "not a name"),
        ("y = 1", "", "y", "no initial value"),
        ("y = 1", "Y = 1", "Y", "`y`"),
        ("[equations]", "outputs = ['k']\n[equations]", "'k'", "[define]"),
        ("[equations]", "measure = ['mean', 'rnage']\n[equations]", "'rnage'", "`range`"),
        ("[equations]", "task = 'basin'\n[equations]", "'basin'", "`basins`"),
        ("[equations]", "bounds.y = [2, 1]\n[equations]", "[2, 1]", "low < high"),
        ("[equations]", "figure.widht = 90\n[equations]", "widht", "`width`"),
        ("[equations]", "figure.width = 'wide'\n[equations]", "'wide'", "`width`"),
        ("[equations]", "figure.width = 1\n[equations]", "1", "millimetres"),
        ("[equations]", "members = [{ y = 1 }, { k = 1 }]\n[equations]", "k", "same keys"),
        ("[equations]", "members = []\n[equations]", "[]", "empty"),
        ("[equations]", "members = [{ y = 1 }]\nsweep.y = [1]\n[equations]", "y", "keep one"),
        ("[equations]", "model = 'canibalism'\n[equations]", "'canibalism'", "`cannibalism`"),
    ];
    for (from, to, marked_text, advice) in cases {
        let error = refused(Study::parse(&DECAY.replace(from, to), &flags()), &[advice, "study:"]);
        assert_eq!(marked(&error), marked_text, "{error}");
    }
}

#[test]
fn mistakes_in_toml_get_the_line_that_would_work() {
    let cases = [
        ("β = 1", "\"β\" = "),
        ("kβ = 1", "\"kβ\" = "),
        ("k = 2^-3", "k = \"2^-3\""),
        ("k = a*b", "k = \"a*b\""),
        ("k = .5", "k = 0.5"),
        ("k = 0.5;", "k = 0.5"),
        ("k = 0,5", "decimal point"),
        ("k = 0:0.1:1", "from = "),
        ("k = 1\nk = 2", "once"),
        ("k = \"1", "quotes"),
        ("dk/dt = 1", "plain name"),
        ("% rate", "begins with #"),
    ];
    for (line, advice) in cases {
        refused(Study::parse(&DECAY.replace("k = 1", line), &flags()), &[advice, "study:"]);
    }
    refused(Study::parse("", &flags()), &["no equations"]);
    refused(Study::parse(&DECAY.replace("step = 0.1", "method = 'pece'"), &flags()), &["no step"]);
    refused(Study::parse(&DECAY.replace("time = 1", ""), &flags()), &["no length"]);
}

#[test]
fn errors_in_axes() {
    let cases = [
        ("b22 = [1]", "`b2`"),
        ("eaten = [1]", "cannot be swept"),
        ("time = [1]", "cannot be swept"),
        ("step = [0.1]", "needs `steps`"),
        ("order = { from = 0, to = 1, count = 5 }", "(0, 2]"),
        ("order_N = [0.5, 2.5]", "(0, 2]"),
        ("b2 = []", "no values"),
        ("b2 = '0:0.1:1'", "from = "),
        ("b2 = { from = 0, to = 1 }", "no count"),
        ("b2 = { from = 0, to = 1, count = 0 }", "whole number"),
        ("b2 = { form = 0, to = 1, count = 2 }", "`from`"),
        ("b2 = { from = 0, to = 1, count = 2, scale = 'log' }", "cross 0"),
        ("b2 = { from = -1e308, to = 1e308, count = 2 }", "too wide"),
        ("b2 = { from = 0, to = 1, count = 1e10 }\nm = { from = 0, to = 1, count = 1e10 }", "1.0e20 members"),
        (
            "m = [0.5, 1, 0]\nK = [1, 2]\n[parameters]\nb2 = '1/(1 - m)/(K > 1)'",
            "`b2` comes to inf when m = 0, K = 1",
        ),
        ("m = [0.5]\n[sample]\ncount = 8", "no range"),
        ("m = { from = 0, to = 1 }\n[sample]\nseed = 8", "no count"),
        ("m = [0.5]\n[parameters]\nb22 = 1", "`b2`"),
        ("order_N = [0.5]\n[parameters]\nb2 = 'order'", "order_N or order_P"),
    ];
    for (text, advice) in cases {
        refused(Study::parse(&cannibalism(&format!("[sweep]\n{text}")), &flags()), &[advice, "study:"]);
    }
}

#[test]
fn errors_in_flags_name_the_flag() {
    let cases = [
        (flags().set("b22", 1), "--set b22=1", "b22", "`b2`"),
        (flags().set("tiem", 1), "--set tiem=1", "tiem", "`time`"),
        (flags().set("b2", "2m"), "--set b2=2m", "m", "`2*m`"),
        (flags().set("b2", f64::NAN), "--set b2=NaN", "NaN", "finite"),
        (flags().set("order", 2.05), "--set order=2.05", "2.05", "(0, 2]"),
        (flags().set("eaten", 1), "--set eaten=1", "eaten", "[define]"),
        (flags().set("transient", 2000), "--set transient=2000", "2000", "past the end"),
        (flags().set("m", 1).sweep("m", "1,2"), "--set m=1", "m", "both"),
        (flags().set("method", "map").sweep("order", "1"), "--sweep order=1", "order", "no step or order"),
        (flags().sweep("b2", "0:0.1:1"), "--sweep b2=", "0:0.1:1", "FROM..TO:COUNT"),
        (flags().sweep("b2", "0..1:many"), "--sweep b2=", "many", "number"),
        (flags().sweep("b2", "0..1"), "--sweep b2=", "0..1", "no count"),
        (flags().sweep("order", "0.5,2.5"), "--sweep order=", "2.5", "(0, 2]"),
        (flags().sweep_values("b2", [f64::INFINITY]), "--sweep b2=", "...", "finite"),
        (flags().measure(["final", "meen"]), "--measure final,meen", "meen", "`mean`"),
        (flags().members("absent.csv"), "--members absent.csv", "absent.csv", "no such file"),
    ];
    for (changes, flag, marked_text, advice) in cases {
        assert_eq!(marked(&refused(Study::load("cannibalism", &changes), &[flag, advice])), marked_text);
    }
    refused(
        Study::from_json(r#"{"model": "cannibalism", "solver": {"step": "2x"}}"#, &flags()),
        &["study.solver.step"],
    );
}

#[test]
fn an_error_in_an_inherited_file_is_shown_there() {
    let folder = TempDir::new().unwrap();
    save(&folder, "base.toml", DECAY.replace("-k*y", "-k*z"));
    refused(Study::load(save(&folder, "a.toml", "model = 'base.toml'"), &flags()), &["base.toml:2:9"]);
    save(&folder, "base.toml", "model = './a.toml'");
    refused(Study::load(folder.path().join("a.toml"), &flags()), &["cycle", "base.toml:1:9"]);
    refused(Study::load(folder.path().join("a"), &flags()), &["a.toml`?"]);
    refused(Study::load(folder.path(), &flags()), &["folder"]);
}

#[test]
fn sizes_are_accepted_up_to_the_limits_and_refused_past_them() {
    let lines =
        |count, line: &dyn Fn(usize) -> String| (0..count).map(|n| line(n) + "\n").collect::<String>();
    let variables = |count| {
        lines(count, &|n| format!("equations.x{n} = '-x{n}'\ninitial.x{n} = 1"))
            + "solver = { step = 1, steps = 1 }"
    };
    assert_eq!(parse(&variables(limits::VARIABLES)).system.model.variables.len(), 48);
    assert_eq!(
        parse(&DECAY.replace("time = 1", "steps = 5e8")).stepping.solver().unwrap().steps,
        limits::STEPS
    );

    let folder = TempDir::new().unwrap();
    let mut paths = vec![save(&folder, "0.toml", DECAY)];
    paths.extend(
        (1..=limits::MODEL_CHAIN)
            .map(|n| save(&folder, &format!("{n}.toml"), format!("model = '{}.toml'", n - 1))),
    );
    assert_eq!(
        Study::load(&paths[limits::MODEL_CHAIN - 1], &flags()).unwrap().stepping.solver().unwrap().steps,
        10
    );
    refused(Study::load(&paths[limits::MODEL_CHAIN], &flags()), &["limit"]);
    refused(
        Study::load(save(&folder, "big.toml", vec![b' '; limits::STUDY_BYTES + 1]), &flags()),
        &["16 MiB"],
    );

    let outputs = format!("outputs = [{}]\n", lines(49, &|n| format!("'d{n}',")));
    let past = [
        variables(limits::VARIABLES + 1),
        cannibalism(&(outputs + &lines(49, &|n| format!("define.d{n} = 1")))),
        cannibalism(&lines(limits::KEYS + 1, &|n| format!("define.d{n} = 1"))),
        cannibalism(&lines(60, &|n| format!("define.d{n} = '{}N'", "N*".repeat(900)))),
        cannibalism(&lines(limits::AXES + 1, &|n| format!("sweep.a{n} = [1]"))),
        cannibalism(&format!("define.{} = 1", "a".repeat(65))),
        cannibalism(&format!("title = '{}'", "a".repeat(1001))),
        format!("a = {}{}", "[".repeat(20), "]".repeat(20)),
    ];
    past.iter().for_each(|text| drop(refused(Study::parse(text, &flags()), &["limit"])));
    for hostile in ["[", "{a=", "a."].map(|piece| piece.repeat(100_000)) {
        for text in [format!("a = {hostile}"), format!("{hostile}a = 1"), format!("[{hostile}a]")] {
            assert!(refused(Study::parse(&text, &flags()), &[]).len() < 1000);
        }
    }
}

#[test]
fn habits_from_matlab_get_their_own_remedy() {
    let cases = [
        ("k = 1", "k = 1 % the rate", "begins with #"),
        ("y = 1", "y(0) = 1", "write y = ... under [initial]"),
        ("k = 1", "k = linspace(0, 1, 5)", "from = "),
    ];
    for (clean, typed, remedy) in cases {
        refused(Study::parse(&DECAY.replace(clean, typed), &flags()), &[remedy]);
    }
    refused(Study::parse(DECAY, &flags().sweep("k", "[1,2]")), &["0.2,0.3,0.4"]);
}

#[test]
fn a_parameter_called_alpha_is_not_taken_for_the_order_in_silence() {
    let warns = |text: &str| {
        Study::parse(text, &flags())
            .unwrap()
            .notes
            .iter()
            .any(|note| matches!(note, crate::finding::Note::NoOrder { .. }))
    };
    let with_alpha = DECAY.replace('k', "alpha");
    assert!(warns(&with_alpha.replace("order = 0.8", "")));
    assert!(!warns(&with_alpha) && !warns(&DECAY.replace("order = 0.8", "")));
}
