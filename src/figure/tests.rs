//! Whole figures from made-up tables whose right picture is known.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::chart::canvas::{CAP_HEIGHT, Canvas, Image, Item, Rect};
use crate::chart::{Layer, palette};
use crate::study::Overrides;
use crate::table::{Column, Kind};

const FORMATS: [FigureFormat; 3] = [FigureFormat::Png, FigureFormat::Svg, FigureFormat::Pdf];
const REGIMES: [&str; 6] = ["undecided", "diverged", "chaotic", "irregular", "cycle", "equilibrium"];

/// A study of `cannibalism`, with more lines.
fn study(more: &str) -> Study {
    Study::parse(&format!("model = 'cannibalism'\n{more}"), &Overrides::default()).unwrap()
}

/// A table with `member` and the axes, then these columns, from each member's rows.
fn table(study: &Study, names: &str, rows: impl Fn(&[f64]) -> Vec<Vec<f64>>) -> Table {
    let axes = study.system.ensemble.axes.iter().map(|axis| axis.column.as_str());
    let column = |name: &str| {
        let words = |words: &[&str]| Kind::Label(words.iter().map(|&word| word.to_owned()).collect());
        let kind = match name {
            "regime" => words(&REGIMES),
            "variable" => words(&["P", "N"]),
            "extinct" => Kind::Set(["N", "P"].map(String::from).into()),
            "kind" => words(&["hopf", "fold", "flip"]),
            _ => Kind::Double,
        };
        Column::new(name, kind)
    };
    let names = ["member"].into_iter().chain(axes).chain(names.split(' '));
    let mut table = Table { columns: names.map(column).collect() };
    for member in 0..study.system.ensemble.count() {
        let coordinates = study.system.member(member).coordinates;
        for row in rows(&coordinates) {
            table.push_row(&[&[(member + 1) as f64], &coordinates[..], &row].concat());
        }
    }
    table
}

fn regime(name: &str) -> f64 {
    REGIMES.iter().position(|&word| word == name).unwrap() as f64
}

fn figure(study: &Study, task: Task, tables: &[(&str, Table)]) -> Figure {
    let mut figure = Figure::new(study, task, crate::task::overlay);
    tables.iter().for_each(|(name, rows)| figure.add(name, rows));
    figure
}

fn words(canvas: &Canvas) -> Vec<String> {
    let letters = |item: &Item| if let Item::Words(words) = item { Some(words.text.letters()) } else { None };
    canvas.items.iter().filter_map(letters).collect()
}

#[track_caller]
fn assert_says(figure: &Figure, expected: &[&str]) {
    let words = words(&figure.canvas());
    for text in expected {
        assert!(words.iter().any(|line| line.contains(text)), "{text:?} is not in {words:?}");
    }
}

/// The colour of the first image at shares of its width and height, from the bottom left.
fn colour_at(figure: &Figure, across: f64, up: f64) -> [u8; 3] {
    let image = |item| if let Item::Image(image) = item { Some(image) } else { None };
    let Image { columns, rows, pixels, .. } = figure.canvas().items.into_iter().find_map(image).unwrap();
    pixels[((1.0 - up) * rows as f64) as usize * columns + (across * columns as f64) as usize]
}

fn is_hatched(rgb: [u8; 3]) -> bool {
    palette::HATCH.iter().any(|colour| colour.rgb == rgb)
}

const SCAN: &str = "diverged_at N_min N_max N_mean N_final P_min P_max P_mean P_final regime period";

/// Cycles above order 0.92, rest below it, and divergence where the first axis is under `lost`.
fn scan(study: &Study, lost: f64) -> Table {
    table(study, SCAN, |at| {
        let x = at.first().map_or(0.3, |&x| x);
        let order = at.last().map_or(1.0, |&order| order);
        let swing = (order - 0.92).max(0.0).sqrt();
        let (kind, period) = if swing > 0.0 { ("cycle", 40.0 + 90.0 * x) } else { ("equilibrium", f64::NAN) };
        let levels = [x - swing, x + swing, x, x + swing / 2.0];
        vec![if x < lost {
            [&[3.0][..], &[f64::NAN; 8], &[regime("diverged"), f64::NAN]].concat()
        } else {
            [&[f64::NAN][..], &levels, &levels.map(|level| 1.0 + level), &[regime(kind), period]].concat()
        }]
    })
}

fn spirals(study: &Study, names: &str) -> Table {
    table(study, names, |at| {
        let rate = 0.01 * (1.0 - at.last().map_or(0.8, |&order| order));
        let row = |t: f64| {
            let (sine, cosine) = (t / 20.0).sin_cos();
            let radius = 0.1 * (-rate * t).exp();
            [t, 0.142 + radius * cosine, 1.26 + radius * sine, 2.8 + radius][..names.split(' ').count()]
                .to_vec()
        };
        (0..=2000).map(|t| row(f64::from(t))).collect()
    })
}

const GRID: &str =
    "[sweep]\nb2 = { from = 0.2, to = 0.4, count = 101 }\norder = { from = 0.8, to = 1, count = 81 }";

#[test]
fn a_regime_map_puts_the_first_axis_across_and_the_second_up() {
    let study = study(GRID);
    let figure = figure(&study, Task::Scan, &[("scan", scan(&study, 0.219))]);
    let [rest, cycle] = [0.58, 0.62].map(|up| colour_at(&figure, 0.5, up));
    assert_eq!((rest, cycle), ([0x8f, 0xbd, 0xe6], [0xf2, 0xa5, 0x41]));
    assert!(is_hatched(colour_at(&figure, 0.08, 0.3)) && !is_hatched(colour_at(&figure, 0.11, 0.3)));
    assert_says(
        &figure,
        &["b2", "order α", "amplitude of N", "diverged (810 members)", "analytic stability boundary"],
    );
}

#[test]
fn an_equilibrium_with_an_extinct_variable_has_its_own_shade() {
    let study = study("[figure]\nshow = 'regime'\nequilibria = false\n[sweep]\nb2 = [0.2, 0.4]\nm = [0, 1]");
    let rows = table(&study, "regime extinct", |at| vec![vec![regime("equilibrium"), 2.0 * at[1]]]);
    let figure = figure(&study, Task::Scan, &[("scan", rows)]);
    assert_ne!(colour_at(&figure, 0.5, 0.25), colour_at(&figure, 0.5, 0.75));
    assert_says(&figure, &["equilibrium with P = 0"]);
}

#[test]
fn batches_make_no_difference() {
    let study = study(GRID);
    let whole = scan(&study, 0.21);
    let mut pieces = Figure::new(&study, Task::Scan, crate::task::overlay);
    for start in (0..whole.rows()).step_by(777) {
        let mut piece = whole.header();
        for (column, all) in piece.columns.iter_mut().zip(&whole.columns) {
            column.values.extend(all.values.iter().skip(start).take(777));
        }
        pieces.add("scan", &piece);
    }
    let whole = figure(&study, Task::Scan, &[("scan", whole)]);
    assert!(pieces.render(FigureFormat::Svg).unwrap() == whole.render(FigureFormat::Svg).unwrap());
}

#[test]
fn a_third_axis_becomes_panels() {
    let study = study(
        "[figure]\nequilibria = false\n[sweep]\nb2 = { from = 0.2, to = 0.4, count = 21 }\nm = [0.1, 0.2, 0.3]\norder = { from = 0.8, to = 1, count = 21 }",
    );
    let figure = figure(&study, Task::Scan, &[("scan", scan(&study, 0.0))]);
    assert_says(&figure, &["(a) regime, m = 0.1", "m = 0.2", "m = 0.3"]);
}

#[test]
fn one_axis_gives_curves() {
    let study = study("[sweep]\norder = { from = 0.8, to = 1, count = 5000 }");
    let figure = figure(&study, Task::Scan, &[("scan", scan(&study, 0.81))]);
    assert_says(&figure, &["range after the transient", "mean", "period", "cycle", "diverged (250 members)"]);
}

#[test]
fn one_member_gives_its_ranges() {
    let study = study("");
    assert_says(
        &figure(&study, Task::Scan, &[("scan", scan(&study, 0.0))]),
        &["cycle, period 67", "final value"],
    );
}

#[test]
fn a_sample_is_scattered_and_says_what_it_leaves_out() {
    let study = study(
        "[sample]\nmethod = 'sobol'\ncount = 65536\nseed = 1\n[sweep]\nb2 = { from = 0.2, to = 0.4 }\norder = { from = 0.8, to = 1 }",
    );
    assert_says(&figure(&study, Task::Scan, &[("scan", scan(&study, 0.205))]), &["20,000 of 65,536 members"]);
}

#[test]
fn a_wide_sample_is_drawn_against_each_axis() {
    let study = study(
        "[sample]\nmethod = 'random'\ncount = 500\nseed = 1\n[sweep]\nb2 = { from = 0.2, to = 0.4 }\nc1 = { from = 0.1, to = 0.2 }\norder = { from = 0.8, to = 1 }",
    );
    assert_says(
        &figure(&study, Task::Scan, &[("scan", scan(&study, 0.205))]),
        &["b2", "c1", "order α", "period"],
    );
}

#[test]
fn overlaid_orders_share_an_equilibrium_that_is_stable_for_some() {
    // The interior point's critical order is 0.9076.
    let study = study("[sweep]\norder = [0.8, 0.89, 0.91, 1]");
    let figure = figure(&study, Task::Simulate, &[("trajectories", spirals(&study, "t N P"))]);
    assert_says(&figure, &["time t", "α = 0.89", "equilibrium, stable for some"]);
}

#[test]
fn panels_take_labels_and_tell_stable_from_unstable() {
    let study = study(
        "[figure]\npanels = 'order'\nlabels = { N = 'prey $N$' }\n[sweep]\norder = [0.8, 0.89, 0.91, 1]",
    );
    let figure = figure(&study, Task::Simulate, &[("trajectories", spirals(&study, "t N P"))]);
    assert_says(&figure, &["(d) α = 1", "prey N", "unstable equilibrium"]);
    assert!(words(&figure.canvas()).contains(&"stable equilibrium".to_owned()));
}

#[test]
fn three_variables_get_a_box_and_many_members_a_bar() {
    let text = "model = 'age-structure'\n[sweep]\norder = { from = 0.5, to = 1, count = 100 }";
    let study = Study::parse(text, &Overrides::default()).unwrap();
    let figure = figure(&study, Task::Simulate, &[("trajectories", spirals(&study, "t x y z"))]);
    assert_eq!(words(&figure.canvas()).iter().filter(|word| *word == "z").count(), 2);
    assert_says(&figure, &["48 of 100 members", "order α"]);
}

#[test]
fn a_box_can_be_drawn_as_its_three_planes() {
    let study = Study::parse("model = 'age-structure'\nfigure.show = ['projections']", &Overrides::default())
        .unwrap();
    let canvas = figure(&study, Task::Simulate, &[("trajectories", spirals(&study, "t x y z"))]).canvas();
    assert_eq!(canvas.areas.len(), 3);
    for name in ["x", "y", "z"] {
        assert_eq!(words(&canvas).iter().filter(|word| *word == name).count(), 2, "{name}");
    }
}

#[test]
fn the_numbers_on_a_small_box_do_not_overlap() {
    let study = Study::parse("model = 'age-structure'\nfigure.width = 90", &Overrides::default()).unwrap();
    let rows =
        table(&study, "t x y z", |_| vec![vec![0.0, 43994.0, 0.0, 1.0], vec![1.0, 12000.0, 3500.0, 700.0]]);
    let canvas = figure(&study, Task::Simulate, &[("trajectories", rows)]).canvas();
    let number = |item: &Item| match item {
        Item::Words(words) if words.text.letters().ends_with('0') && !words.rotated => {
            let height = CAP_HEIGHT * words.size;
            Some(Rect {
                left: words.at[0],
                top: words.at[1] - height,
                width: words.text.width(words.size),
                height,
            })
        }
        _ => None,
    };
    let numbers: Vec<_> = canvas.items.iter().filter_map(number).collect();
    assert!(numbers.len() > 6);
    for (at, number) in numbers.iter().enumerate() {
        assert!(!numbers[..at].iter().any(|earlier| earlier.overlaps(*number)), "{number:?}");
    }
}

#[test]
fn a_variable_that_would_paint_over_another_gets_its_own_panel() {
    let study = study("figure.show = ['series']");
    let panels = |frequency: f64| {
        let row = |t: f64| vec![t, (frequency * t).sin(), t / 4000.0];
        let rows = table(&study, "t N P", |_| (0..=2000).map(|t| row(f64::from(t))).collect());
        figure(&study, Task::Simulate, &[("trajectories", rows)]).canvas().areas.len()
    };
    assert_eq!([panels(0.01), panels(1.0)], [1, 2]);
}

#[test]
fn a_scan_draws_every_variable_or_says_that_it_does_not() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/hard_cases/hepatitis.toml");
    let study = Study::load(path, &Overrides::default()).unwrap();
    let rows =
        table(&study, "diverged_at X_final Y_final D_final V_final", |at| vec![[&[f64::NAN], at].concat()]);
    let words = words(&figure(&study, Task::Scan, &[("scan", rows)]).canvas());
    assert!(words.iter().any(|line| line.contains('V') && line.contains("final")), "{words:?}");
}

#[test]
fn the_order_takes_another_letter_when_alpha_is_a_parameter() {
    let study =
        Study::parse("model = 'anti-predator'\n[sweep]\norder = [0.8, 1]", &Overrides::default()).unwrap();
    assert_says(&figure(&study, Task::Simulate, &[]), &["q = 0.8"]);
}

const EQUILIBRIA: &str = "N P stable eigenvalue1_re eigenvalue1_im eigenvalue2_re eigenvalue2_im";

#[test]
fn equilibria_are_named_beside_their_sector() {
    let study = study("");
    let rows = vec![
        vec![1.0, 0.0, 0.0, -1.0, 0.0, 0.25, 0.0],
        vec![0.1423, 1.265, 1.0, 0.023, 0.159, 0.023, -0.159],
    ];
    let figure =
        figure(&study, Task::Equilibria, &[("equilibria", table(&study, EQUILIBRIA, |_| rows.clone()))]);
    assert_says(&figure, &["E1 = (1, 0), unstable", "E2 = (0.1423, 1.265), stable", "|arg λ| < 0.9 π/2"]);
}

#[test]
fn the_stability_chart_names_equilibria_by_their_zeros() {
    let study = study(GRID);
    let rows = table(&study, "N P stable", |at| {
        let interior = (at[0] > 0.25).then(|| vec![0.1, 1.0, f64::from(at[1] < 0.9)]);
        [vec![0.0, 1.0, f64::from(at[0] <= 0.25)]].into_iter().chain(interior).collect()
    });
    let figure = figure(&study, Task::Equilibria, &[("equilibria", rows)]);
    let colours = [(0.1, 0.9), (0.5, 0.1), (0.5, 0.9)].map(|(across, up)| colour_at(&figure, across, up));
    assert_eq!(colours, [palette::AREAS[0], palette::AREAS[1], palette::BLANK].map(|colour| colour.rgb));
    assert_says(&figure, &["(0, P*), (N*, P*)", "none"]);
}

#[test]
fn special_points_are_listed_with_their_values() {
    let study = study(
        "[solver]\nmethod = 'pwca'\norder = 0.5\nsteps = 100\n[parameters]\nb2 = 0.2\n[sweep]\nstep = { from = 15, to = 20, count = 101 }",
    );
    let flip = 17.104_226_67;
    let branches =
        table(&study, "branch N P stable", |at| vec![vec![1.0, 0.0, 1.428_571_43, f64::from(at[0] < flip)]]);
    let orbit = table(&study, "variable value", |at| {
        if at[0] > 19.0 {
            return vec![vec![f64::NAN; 2]];
        }
        [-1.0, 1.0].map(|side| vec![0.0, 1.43 + side * (at[0] - flip).max(0.0).sqrt() / 5.0]).to_vec()
    });
    let mut special = table(&study, "kind N P", |_| Vec::new());
    special.push_row(&[1.0, flip, 2.0, 0.0, 1.428_571_43]);
    let figure = figure(
        &study,
        Task::Bifurcation,
        &[("bifurcation", special), ("branches", branches), ("orbit", orbit)],
    );
    assert_says(
        &figure,
        &[
            "PD: flip at h = 17.1042",
            "unstable equilibrium",
            "simulated iterates",
            "1 + tr + det",
            "diverged",
        ],
    );
}

#[test]
fn basins_take_their_attractors_colours() {
    let study = study(
        "[sweep]\nN = { from = 0, to = 2, count = 50 }\nP = { from = 0, to = 2, count = 40 }\nm = [0.2, 0.3]",
    );
    let basins = table(&study, "attractor regime", |at| {
        vec![if at[1] > 1.8 {
            vec![f64::NAN, regime("diverged")]
        } else {
            vec![1.0 + f64::from(at[0] > 1.0), regime("cycle")]
        }]
    });
    let mut attractors = table(&study, "attractor regime fraction N P", |_| Vec::new());
    for (m, attractor) in [(0.2, 1.0), (0.2, 2.0), (0.3, 1.0), (0.3, 2.0)] {
        attractors.push_row(&[0.0, 0.0, 0.0, m, attractor, regime("cycle"), 0.45, attractor - 0.5, 1.0]);
    }
    let figure = figure(&study, Task::Basins, &[("basins", basins), ("attractors", attractors)]);
    assert_eq!(
        [0.45, 0.55].map(|across| colour_at(&figure, across, 0.5)),
        [0, 1].map(|index| palette::AREAS[index].rgb)
    );
    assert!(is_hatched(colour_at(&figure, 0.2, 0.95)));
    assert_says(&figure, &["N(0)", "(b) m = 0.3", "share of the starts", "2: cycle", "diverged"]);
}

#[test]
fn titles_stay_text_and_the_size_is_the_one_asked_for() {
    let study = study(
        "title = \"</text><script>a & b\\u0007 $x$ 漢\"\n[figure]\nwidth = 127\nheight = 76.2\ndpi = 100",
    );
    let figure = figure(&study, Task::Simulate, &[("trajectories", spirals(&study, "t N P"))]);
    let [png, svg, pdf] = FORMATS.map(|format| figure.render(format).unwrap());
    let svg = String::from_utf8(svg).unwrap();
    assert!(svg.contains(">&lt;/text&gt;&lt;script&gt;a &amp; b $x$ 漢</text>") && !svg.contains("<script"));
    assert!(svg.contains(r#"width="360.00pt" height="216.00pt""#) && svg.contains("data:font/ttf;base64,"));
    let info = ::png::Decoder::new(std::io::Cursor::new(png)).read_info().unwrap().info().size();
    assert_eq!(info, (500, 300));
    let pdf = String::from_utf8_lossy(&pdf);
    assert!(
        pdf.starts_with("%PDF-") && pdf.contains("/MediaBox [0 0 360 216]") && pdf.contains("/FontFile2")
    );
}

#[test]
fn the_speed_chart_has_a_panel_per_method() {
    let curve = |method: &str, device: &str, precision: &str, most: f64, half: f64| {
        let speed = |members: u64| {
            let median = most * members as f64 / (members as f64 + half);
            Speed { members, slowest: 0.8 * median, median, fastest: 1.1 * median }
        };
        let speeds = (0..11).map(|power| speed(4u64.pow(power))).collect();
        SpeedCurve { method: method.into(), device: device.into(), precision: precision.into(), speeds }
    };
    let curves = [
        curve("pece", "CPU", "f32", 1e8, 30.0),
        curve("pece", "GPU", "f32", 1e9, 1e4),
        curve("pwca", "CPU", "f64", 1e9, 30.0),
    ];
    let crossover =
        Crossover { method: "pece".into(), members: 1078.0, speed: 9.7e7, label: "GPU ahead".into() };
    let svg =
        String::from_utf8(speed_chart("Speed", &curves, &[crossover], FigureFormat::Svg).unwrap()).unwrap();
    assert!(["(a) pece", "(b) pwca", "GPU ahead", "f64"].iter().all(|text| svg.contains(text)));
}

fn any_value() -> impl Strategy<Value = f64> {
    prop_oneof![
        4 => prop::sample::select(vec![0.0, 1.0, 2.0, f64::NAN]),
        2 => -3.0..3.0,
        1 => prop::sample::select(vec![f64::INFINITY, f64::MAX, f64::MIN, 1e30, 5e-324, 1e-300]),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_numbers_give_a_figure_with_everything_on_its_page(
        task in prop::sample::select(vec![Task::Simulate, Task::Scan, Task::Equilibria, Task::Bifurcation, Task::Basins]),
        sweep in prop::sample::select(vec![
            "",
            "[sweep]\nb2 = [0.3]",
            "[sweep]\nb2 = [0.3, 0.3]",
            "[sweep]\nN = { from = 1e-9, to = 1e9, count = 9, scale = 'log' }",
            "[sweep]\nN = [2, 1, 0]\nP = [0, 1]\nm = [0.1, 0.2]",
            "members = [{ N = 1, P = 2 }, { N = 1, P = 3 }]",
            "members = [{ N = 1, P = 2, m = 0 }, { N = 0, P = 3, m = 1 }]\n[sweep]\nr = [1]",
        ]),
        settings in prop::sample::select(vec![
            "",
            "log = ['t', 'N', 'P', 'period', 'b2']",
            "width = 40\nheight = 40\nstyle = 'points'\ncolumns = 9",
            "panels = 'member'\nshow = ['P', 'portrait', 'jury', 'shares', 'period']",
            "variables = 'P'\nlimits = { t = [1, 2], P = [0, 1e-300], N_initial = [5, 6] }",
        ]),
        values in prop::collection::vec(any_value(), 1..40),
    ) {
        let study = study(&format!("{sweep}\n[figure]\nequilibria = false\ndpi = 50\n{settings}"));
        let names = format!("t {SCAN} {EQUILIBRIA} attractor fraction branch variable value kind");
        let source = std::cell::RefCell::new(values.iter().copied().cycle());
        let row = || source.borrow_mut().by_ref().take(names.split(' ').count()).collect();
        let rows = table(&study, &names, |_| vec![row(), row(), row()]);
        let tables = ["trajectories", "scan", "equilibria", "bifurcation", "branches", "orbit", "basins", "attractors"];
        let canvas = figure(&study, task, &tables.map(|name| (name, rows.clone()))).canvas();

        let on_page = |&[x, y]: &[f64; 2]| (0.0..=canvas.width).contains(&x) && (0.0..=canvas.height).contains(&y);
        for item in &canvas.items {
            if let Item::Line { points, .. } | Item::Polygon { points, .. } | Item::Dots { centres: points, .. } = item {
                prop_assert!(points.iter().all(on_page), "{item:?}");
            }
        }
        for format in FORMATS {
            prop_assert!(canvas.encode(format).is_ok());
        }
    }
}

/// D^½ x = 1 gives x = 2 √(t/π).
#[test]
fn a_curve_follows_the_start_within_the_first_step_and_reaches_the_frame() {
    let text = "equations.x = '1'\ninitial.x = 0\nsolver = { order = 0.5, method = 'adams', step = 2, time = 40 }\n\
                figure = { show = 'series', limits = { t = [0, 9], x = [0, 4] } }";
    let study = Study::parse(text, &Overrides::default()).unwrap();
    let exact = |t: f64| 2.0 * (t / std::f64::consts::PI).sqrt();
    let rows =
        table(&study, "t x", |_| (0..=20).map(|n| f64::from(2 * n)).map(|t| vec![t, exact(t)]).collect());
    let sheet = figure(&study, Task::Simulate, &[("trajectories", rows)]).sheet();
    let line = |(layer, _): &(Layer, _)| {
        if let Layer::Line(points, _) = layer { Some(points.clone()) } else { None }
    };
    let points = sheet.panels[0].layers().iter().find_map(line).unwrap();
    for pair in points.windows(2) {
        let [t, x] = [0, 1].map(|part| pair[0][part].midpoint(pair[1][part]));
        // The curve is vertical at t = 0, where only the distance across it can be seen.
        let across = (t - std::f64::consts::PI * x * x / 4.0).abs();
        assert!((x - exact(t)).abs().min(across) < 0.01, "x({t}) is drawn as {x}");
    }
    assert_eq!(points.last().unwrap()[0], 9.0);
}
