//! The cactus plot: how many cases each contestant solves within a time.

use plotters::prelude::*;

use crate::contest::Row;

pub fn cactus(rows: &[Row], timeout: f64) -> Result<String, Box<dyn std::error::Error>> {
    type Time = fn(&Row) -> Option<f64>;
    let contestants: [(&str, RGBColor, Time); 4] = [
        ("sec-prove", RGBColor(86, 180, 233), |row| Some(row.ours?.prove)),
        ("sec-prove, sec-transform and sec-check", RGBColor(0, 90, 160), |row| Some(row.ours?.total())),
        ("ABC, the better of two scripts (no certificate)", RGBColor(213, 94, 0), |row| row.best),
        ("ABC dprove (no certificate)", RGBColor(230, 170, 40), |row| row.dprove),
    ];
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (760, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&area);
    let mut chart = builder
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d(0..rows.len() + 1, (0.001..timeout.max(0.01)).log_scale())?;
    chart
        .configure_mesh()
        .x_desc("cases solved")
        .y_desc("seconds per case, one thread")
        .y_label_formatter(&f64::to_string)
        .light_line_style(WHITE)
        .label_style(("sans-serif", 15))
        .draw()?;
    for (name, colour, time) in contestants {
        let mut times: Vec<f64> = rows.iter().filter_map(time).collect();
        times.sort_by(f64::total_cmp);
        if !times.is_empty() {
            let series = chart.draw_series(LineSeries::new((1..).zip(times), colour.stroke_width(2)))?;
            series.label(name).legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
        }
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE)
        .label_font(("sans-serif", 15))
        .draw()?;
    area.present()?;
    drop((chart, area));
    Ok(svg)
}
