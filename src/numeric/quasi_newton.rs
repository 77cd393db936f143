//! Minimising a smooth function of a few arguments of order 1, by BFGS.

use super::least_squares::dot;

const MOST_STEPS: usize = 500;
const MOST_HALVINGS: usize = 40;
/// The step of central differences, near the cube root of the precision.
const DIFFERENCE: f64 = 1e-5;
/// A gradient this small ends the search, and one 1,000 times larger passes as convergence where
/// rounding allows no further step.
const FLAT: f64 = 1e-8;

pub(crate) struct Minimum {
    pub point: Vec<f64>,
    pub value: f64,
    pub converged: bool,
}

fn gradient(function: &mut impl FnMut(&[f64]) -> f64, point: &mut [f64]) -> Vec<f64> {
    let axes = 0..point.len();
    let slope = |axis: usize| {
        let middle = point[axis];
        let [above, below] = [DIFFERENCE, -DIFFERENCE].map(|step| {
            point[axis] = middle + step;
            function(point)
        });
        point[axis] = middle;
        (above - below) / (2.0 * DIFFERENCE)
    };
    axes.map(slope).collect()
}

/// A function with a gradient of its own. It may be NaN or infinite outside its domain.
pub(crate) trait Objective {
    fn value(&mut self, point: &[f64]) -> f64;
    /// At the point whose value was asked for last.
    fn gradient(&mut self, point: &mut [f64]) -> Vec<f64>;
}

struct Differenced<F>(F);

impl<F: FnMut(&[f64]) -> f64> Objective for Differenced<F> {
    fn value(&mut self, point: &[f64]) -> f64 {
        self.0(point)
    }

    fn gradient(&mut self, point: &mut [f64]) -> Vec<f64> {
        gradient(&mut self.0, point)
    }
}

/// The local minimum below `start`, on numerical gradients.
pub(crate) fn minimise(function: impl FnMut(&[f64]) -> f64, start: Vec<f64>) -> Minimum {
    descend(&mut Differenced(function), start)
}

/// The local minimum below `start`.
pub(crate) fn descend(objective: &mut dyn Objective, start: Vec<f64>) -> Minimum {
    let (size, mut point) = (start.len(), start);
    let mut value = objective.value(&point);
    let mut slope = objective.gradient(&mut point);
    let mut inverse = vec![0.0; size * size];
    inverse
        .iter_mut()
        .step_by(size + 1)
        .for_each(|one| *one = 1.0);
    for _ in 0..MOST_STEPS {
        if slope.iter().all(|slope| slope.abs() < FLAT) {
            break;
        }
        let direction: Vec<_> = inverse.chunks(size).map(|row| -dot(row, &slope)).collect();
        let descent = dot(&direction, &slope);
        let mut length = 1.0 / dot(&direction, &direction).sqrt().max(1.0);
        let lower = (0..MOST_HALVINGS).find_map(|_| {
            let moved = point
                .iter()
                .zip(&direction)
                .map(|(x, way)| x + length * way);
            let (trial, enough) = (moved.collect::<Vec<_>>(), value + 1e-4 * length * descent);
            length /= 2.0;
            let found = objective.value(&trial);
            (found < enough).then_some((trial, found))
        });
        let Some((mut next, found)) = lower else {
            break;
        };
        let next_slope = objective.gradient(&mut next);
        update(
            &mut inverse,
            &less(&next, &point),
            &less(&next_slope, &slope),
        );
        (point, value, slope) = (next, found, next_slope);
    }
    let converged = value.is_finite() && slope.iter().all(|slope| slope.abs() < 1e3 * FLAT);
    Minimum {
        point,
        value,
        converged,
    }
}

fn less(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(a, b)| a - b).collect()
}

/// The BFGS update of the inverse Hessian. Where the function curves down, it lengthens the steps.
fn update(inverse: &mut [f64], step: &[f64], change: &[f64]) {
    let (size, curvature) = (step.len(), dot(step, change));
    if curvature <= 0.0 {
        inverse.iter_mut().for_each(|entry| *entry *= 2.0);
        return;
    }
    let image: Vec<_> = inverse.chunks(size).map(|row| dot(row, change)).collect();
    let stretch = 1.0 + dot(&image, change) / curvature;
    for (place, entry) in inverse.iter_mut().enumerate() {
        let (i, j) = (place / size, place % size);
        *entry +=
            (stretch * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature;
    }
}

/// The second derivatives at `point`, row by row.
pub(crate) fn hessian(mut function: impl FnMut(&[f64]) -> f64, point: &[f64]) -> Vec<f64> {
    const STEP: f64 = 1e-3;
    let row = |axis: usize| {
        let [above, below] = [STEP, -STEP].map(|step| {
            let mut moved = point.to_vec();
            moved[axis] += step;
            gradient(&mut function, &mut moved)
        });
        less(&above, &below)
            .into_iter()
            .map(|change| change / (2.0 * STEP))
    };
    (0..point.len()).flat_map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_floor_of_rosenbrocks_valley() {
        let valley = |x: &[f64]| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2);
        let found = minimise(valley, vec![-1.2, 1.0]);
        assert!(found.converged && found.point.iter().all(|x| (x - 1.0).abs() < 1e-6));
        let errors = less(
            &hessian(valley, &[1.0, 1.0]),
            &[802.0, -400.0, -400.0, 200.0],
        );
        assert!(errors.iter().all(|error| error.abs() < 1e-2));
    }

    #[test]
    fn a_slope_without_a_floor_does_not_converge() {
        assert!(!minimise(|x| x[0], vec![0.0]).converged);
    }
}
