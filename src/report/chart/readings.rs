//! The values that a chart shows under the pointer, as JSON for the page's script.

use serde_json::{Value, json};

use super::{Layer, Mark, PlotArea};

/// Of the values in one chart's readings. Longer series are read at evenly spaced points.
const MAX_VALUES: usize = 2_400;
const MAX_STOPS: usize = 900;

fn rounded(share: f64) -> f64 {
    (1e4 * share).round() / 1e4
}

impl PlotArea<'_> {
    pub(in crate::report) fn readings(&self) -> String {
        let layers = self.chart.layers.iter();
        let mut layers: Vec<_> = layers
            .filter(|layer| layer.is_data() && !layer.name.is_empty())
            .collect();
        layers.sort_by_key(|layer| layer.mark == Mark::Band);
        let stops = match self.chart.is_scatter {
            true => self.point_stops(&layers),
            false => self.column_stops(&layers),
        };
        let series: Vec<_> = (layers.iter())
            .map(|layer| json!([layer.name, layer.colour]))
            .collect();
        json!({ "series": series, "stops": stops }).to_string()
    }

    fn heading_at(&self, x: f64) -> String {
        let axis = self.x.axis;
        format!(
            "{} {}",
            axis.label.trim_end_matches(" (log scale)"),
            axis.describe(x)
        )
        .trim()
        .to_owned()
    }

    fn value(&self, layer: &Layer, at: usize) -> Option<String> {
        let describe = |value: &f64| value.is_finite().then(|| self.y.axis.describe(*value));
        let low = describe(layer.y.get(at)?)?;
        Some(match layer.top.get(at) {
            Some(high) => format!("{low} to {}", describe(high)?),
            None => low,
        })
    }

    /// Every layer at each x, which must rise.
    fn column_stops(&self, layers: &[&Layer]) -> Vec<Value> {
        let points = layers.iter().flat_map(|layer| layer.points());
        let mut places: Vec<f64> = points
            .filter(|(_, y)| y.is_finite())
            .map(|(x, _)| x)
            .collect();
        let values = places.len();
        places.retain(|&x| (0.0..=1.0).contains(&self.x.share(x)));
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        let stride = (values.div_ceil(MAX_VALUES)).max(places.len().div_ceil(MAX_STOPS));
        let stop = |&x: &f64| {
            let value = |layer: &&Layer| {
                let at = layer.x.binary_search_by(|other| other.total_cmp(&x)).ok();
                at.and_then(|at| self.value(layer, at)).unwrap_or_default()
            };
            let values: Vec<_> = layers.iter().map(value).collect();
            json!([rounded(self.x.share(x)), null, self.heading_at(x), values])
        };
        // From the end, since the last value is the one most often wanted.
        places
            .iter()
            .rev()
            .step_by(stride.max(1))
            .map(stop)
            .collect()
    }

    fn point_stops(&self, layers: &[&Layer]) -> Vec<Value> {
        let mut stops = Vec::new();
        for (index, layer) in layers.iter().enumerate() {
            let stride = layer.x.len().div_ceil(MAX_STOPS / layers.len()).max(1);
            for (at, (x, y)) in layer.points().enumerate().step_by(stride) {
                let [across, up] = [self.x.share(x), self.y.share(y)].map(rounded);
                if [across, up].iter().all(|share| (0.0..=1.0).contains(share)) {
                    let mut values = vec![String::new(); index];
                    values.extend(self.value(layer, at));
                    stops.push(json!([across, up, self.heading_at(x), values]));
                }
            }
        }
        stops
    }
}
