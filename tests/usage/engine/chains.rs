//! Random formulas against plain arithmetic, bit for bit. The kernel fuses their operations, and
//! looks for a diverged path less often where it can prove that the path stays so.

use pathmill::{InstructionSet, RunOptions, Runtime, Shocks, Simulation};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const VARIABLES: usize = 3;
const PATHS: usize = 70;
const HORIZON: usize = 40;
const HISTORY: f64 = 0.5;

enum Tree {
    Number(f64),
    /// A variable, and its lag. Variable 0 is the shock.
    Value(usize, usize),
    Negated(Box<Tree>),
    Pair(&'static str, Box<[Tree; 2]>),
}

impl Tree {
    fn random(rng: &mut Xoshiro256PlusPlus, own: usize, depth: usize) -> Tree {
        match rng.random_range(0..if depth == 0 { 4 } else { 16 }) {
            0 => Tree::Number(rng.random_range(0.1..2.0)),
            1 => Tree::Value(own, 1),
            2 => Tree::Value(rng.random_range(0..own), 0),
            3 => Tree::Value(rng.random_range(0..=VARIABLES), rng.random_range(1..3)),
            4 => Tree::Negated(Box::new(Tree::random(rng, own, depth - 1))),
            _ => Tree::Pair(
                ["+", "+", "-", "-", "*", "*", "/", "min", "max"][rng.random_range(0..9)],
                Box::new([(); 2].map(|()| Tree::random(rng, own, depth - 1))),
            ),
        }
    }

    fn text(&self) -> String {
        match self {
            Tree::Number(number) => number.to_string(),
            Tree::Value(variable, 0) => format!("x{variable}"),
            Tree::Value(variable, lag) => format!("x{variable}[-{lag}]"),
            Tree::Negated(tree) => format!("(-{})", tree.text()),
            Tree::Pair(name @ ("min" | "max"), pair) => {
                format!("{name}({}, {})", pair[0].text(), pair[1].text())
            }
            Tree::Pair(sign, pair) => format!("({} {sign} {})", pair[0].text(), pair[1].text()),
        }
    }

    /// The value, where the last of `steps` is the one being computed.
    fn value(&self, steps: &[Vec<f64>]) -> f64 {
        match self {
            Tree::Number(number) => *number,
            Tree::Value(variable, lag) => steps[steps.len() - 1 - lag][*variable],
            Tree::Negated(tree) => -tree.value(steps),
            Tree::Pair(name, pair) => {
                let (a, b) = (pair[0].value(steps), pair[1].value(steps));
                match *name {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a / b,
                    _ if a.is_nan() || b.is_nan() => f64::NAN,
                    "min" if b < a => b,
                    "max" if a < b => b,
                    _ => a,
                }
            }
        }
    }
}

/// Every variable at each step, up to the first step at which one is not finite.
fn plain_path(trees: &[Tree], shocks: &[f64]) -> Vec<Vec<f64>> {
    let mut steps = vec![vec![HISTORY; VARIABLES + 1]; 2];
    for &shock in shocks {
        steps.push(vec![shock]);
        for tree in trees {
            let value = tree.value(&steps);
            steps.last_mut().unwrap().push(value);
        }
        if steps
            .pop_if(|last| last.iter().any(|it| !it.is_finite()))
            .is_some()
        {
            break;
        }
    }
    steps.split_off(2)
}

#[test]
fn formulas_and_their_divergence_equal_plain_arithmetic() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut whole, mut diverged) = (0, 0);
    for _ in 0..300 {
        let trees: Vec<_> = (1..=VARIABLES)
            .map(|own| Tree::random(&mut rng, own, 3))
            .collect();
        let formulas = ["shock".to_owned()].into_iter();
        let text: String = (formulas.chain(trees.iter().map(Tree::text)).enumerate())
            .map(|(index, formula)| {
                let keys = format!("history = {HISTORY}\nformula = '{formula}'");
                format!("[[variable]]\nname = 'x{index}'\nmodel = 'formula'\n{keys}\n")
            })
            .collect();
        // A rare zero makes a quotient infinite for just one step.
        let shocks: Vec<f64> = (0..PATHS * HORIZON)
            .map(|_| rng.random_range(-1.0..1.0) * f64::from(rng.random_range(0..200) > 0))
            .collect();
        let mut options = RunOptions::default();
        options.keep_diverged = true;
        options.shocks = Some(Shocks::new(HORIZON, vec![("x0".into(), shocks.clone())]).unwrap());
        let plain: Vec<_> = (shocks.chunks(HORIZON).map(|it| plain_path(&trees, it))).collect();
        whole += plain.iter().filter(|path| path.len() == HORIZON).count();
        diverged += plain.iter().filter(|path| path.len() < HORIZON).count();
        for set in InstructionSet::available() {
            let runtime = Runtime::default().with_simd(set).unwrap();
            let simulation = Simulation::new(&super::model(&text), &options, &runtime).unwrap();
            let paths = simulation.paths().unwrap();
            for variable in 0..=VARIABLES {
                let values = paths.values(&format!("x{variable}")).unwrap();
                for (index, found) in values.iter().enumerate() {
                    let expected = plain[index / HORIZON].get(index % HORIZON);
                    assert_eq!(
                        (!found.is_nan()).then(|| found.to_bits()),
                        expected.map(|step| step[variable].to_bits()),
                        "value {index} of x{variable} on {set}\n{text}"
                    );
                }
            }
        }
    }
    assert!(whole > 5_000 && diverged > 500, "{whole} and {diverged}");
}
