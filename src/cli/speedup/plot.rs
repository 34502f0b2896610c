//! The speedups beside the ideal line. Both axes are logarithmic, so that the few measured points
//! are not lost in a corner.

use std::error::Error;
use std::io;

use plotters::prelude::*;

use super::results::{Point, Results};

const SIZE: (u32, u32) = (720, 480);
const FONT: &str = "sans-serif";
const IDEAL: RGBColor = RGBColor(150, 150, 150);
const MEASURED: RGBColor = RGBColor(0, 114, 178);
const PREDICTED: RGBColor = RGBColor(213, 94, 0);
/// The room around the points, in doublings.
const MARGIN: f64 = 0.3;

pub fn draw(results: &Results) -> io::Result<String> {
    let mut svg = String::new();
    draw_into(&mut svg, results).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(svg)
}

/// The points as powers of two.
fn powers(points: &[Point]) -> Vec<(f64, f64)> {
    points.iter().map(|point| ((point.workers as f64).log2(), point.speedup.log2())).collect()
}

fn draw_into(svg: &mut String, results: &Results) -> Result<(), Box<dyn Error>> {
    let (measured, predicted) = (powers(&results.measured), powers(&results.predicted));
    let all = || measured.iter().chain(&predicted);
    let right = all().map(|point| point.0).fold(1.0, f64::max).ceil();
    let top = all().map(|point| point.1).fold(right, f64::max);
    let bottom = all().map(|point| point.1).fold(0.0, f64::min);
    let name = std::path::Path::new(&results.file).file_name().unwrap_or_default().to_string_lossy();
    let title = format!("Speedup of {}", name.replace(char::is_control, "\u{fffd}"));

    let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(title, (FONT, 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(-MARGIN..right + MARGIN, bottom - MARGIN..top + MARGIN)?;
    let label = |power: &f64| format!("{}", (power.exp2() * 100.0).round() / 100.0);
    chart
        .configure_mesh()
        .x_labels(right as usize + 1)
        .y_labels(((top + MARGIN).floor() - (bottom - MARGIN).ceil()) as usize + 1)
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .x_desc("workers")
        .y_desc("speedup against 1 worker")
        .label_style((FONT, 16))
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .draw()?;

    chart
        .draw_series(LineSeries::new([(0.0, 0.0), (right, right)], IDEAL))?
        .label("ideal")
        .legend(|(x, y)| PathElement::new([(x, y), (x + 20, y)], IDEAL));
    if !predicted.is_empty() {
        let (line, ring) =
            ([(0.0, 0.0)].into_iter().chain(predicted.iter().copied()), PREDICTED.stroke_width(2));
        chart.draw_series(DashedLineSeries::new(line, 6, 5, ring))?;
        chart
            .draw_series(predicted.iter().map(|&point| Circle::new(point, 7, ring)))?
            .label("predicted")
            .legend(move |(x, y)| Circle::new((x + 10, y), 6, ring));
    }
    chart.draw_series(LineSeries::new(measured.iter().copied(), MEASURED.stroke_width(2)))?;
    chart
        .draw_series(measured.iter().map(|&point| Circle::new(point, 4, MEASURED.filled())))?
        .label("measured")
        .legend(|(x, y)| Circle::new((x + 10, y), 4, MEASURED.filled()));
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 17))
        .background_style(WHITE)
        .border_style(IDEAL)
        .draw()?;
    Ok(area.present()?)
}
