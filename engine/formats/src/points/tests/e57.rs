use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};
use std::io::Cursor;

use ::e57::RecordName::{self, *};
use ::e57::{E57Writer, Quaternion, Record, RecordDataType, RecordValue, Transform, Translation};

use super::*;
use crate::points::e57::pages::checksum;

const DOUBLE: RecordDataType = RecordDataType::Double { min: None, max: None };
const SINGLE: RecordDataType = RecordDataType::Single { min: None, max: None };
const EIGHTHS: RecordDataType = RecordDataType::ScaledInteger { min: -9000, max: 9000, scale: 0.125, offset: 0.0 };

#[derive(Default)]
struct Scan {
    fields: Vec<Record>,
    rows: Vec<Vec<f64>>,
    pose: Option<Transform>,
}

fn fields(names: &[RecordName], kind: RecordDataType) -> Vec<Record> {
    names.iter().map(|name| Record { name: name.clone(), data_type: kind.clone() }).collect()
}

fn up_to(max: i64) -> RecordDataType {
    RecordDataType::Integer { min: 0, max }
}

fn write(scans: &[Scan], edit_xml: impl Fn(String) -> String) -> Vec<u8> {
    let mut output = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut output, "file").unwrap();
    for scan in scans {
        let mut records = writer.add_pointcloud("scan", scan.fields.clone()).unwrap();
        records.set_transform(scan.pose.clone());
        let value = |(&value, field): (&f64, &Record)| match field.data_type {
            RecordDataType::Single { .. } => RecordValue::Single(value as f32),
            RecordDataType::Double { .. } => RecordValue::Double(value),
            RecordDataType::ScaledInteger { scale, .. } => RecordValue::ScaledInteger((value / scale) as i64),
            RecordDataType::Integer { .. } => RecordValue::Integer(value as i64),
        };
        for row in &scan.rows {
            records.add_point(row.iter().zip(&scan.fields).map(value).collect()).unwrap();
        }
        records.finalize().unwrap();
    }
    writer.finalize_customized_xml(|xml| Ok(edit_xml(xml))).unwrap();
    drop(writer);
    output.into_inner()
}

/// Colours have ten bits, and a field that is not read comes first.
fn colored(points: &[RawPoint], kind: RecordDataType) -> Scan {
    let row = |point: &RawPoint| {
        let color = point.color.map(|byte| (f64::from(byte) * 1023.0 / 255.0).round());
        [&[point.class.into()], &point.position.to_array()[..], &color].concat()
    };
    let fields = [
        fields(&[RowIndex], up_to(31)),
        fields(&[CartesianX, CartesianY, CartesianZ], kind),
        fields(&[ColorRed, ColorGreen, ColorBlue], up_to(1023)),
    ];
    Scan { fields: fields.concat(), rows: points.iter().map(row).collect(), pose: None }
}

fn plain(points: &[RawPoint]) -> Vec<RawPoint> {
    points.iter().map(|&point| RawPoint { intensity: 0, class: 0, ..point }).collect()
}

#[test]
fn every_kind_of_number_is_read_across_packets() {
    let points = scattered(9000);
    let cloud = load_clean("nave.e57", write(&[DOUBLE, SINGLE, EIGHTHS].map(|kind| colored(&points, kind)), |xml| xml));
    assert!(cloud.points == plain(&points).repeat(3));
    assert!(cloud.file.is_z_up && cloud.file.has_color && !cloud.file.has_intensity);
    assert_eq!(cloud.file.coordinates, Coordinates::Lengths { horizontal: 1.0, vertical: 1.0 });
}

#[test]
fn spherical_records_are_turned_then_moved_and_invalid_ones_are_left_out() {
    let rotation = Quaternion { w: FRAC_1_SQRT_2, x: 0.0, y: 0.0, z: FRAC_1_SQRT_2 };
    let numbers = fields(&[SphericalRange, SphericalAzimuth, SphericalElevation, Intensity], DOUBLE);
    let rows = [
        [2.0, 0.0, 0.0, -0.5, 0.0],
        [9.0, 0.0, 0.0, 0.0, 2.0],
        [3.0, FRAC_PI_2, 0.0, 0.25, 0.0],
        [4.0, 0.0, FRAC_PI_2, 7.0, 0.0],
    ];
    let scan = Scan {
        fields: [numbers, fields(&[SphericalInvalidState], up_to(2))].concat(),
        rows: rows.map(Vec::from).into(),
        pose: Some(Transform { rotation, translation: Translation { x: 10.0, y: 20.0, z: 30.0 } }),
    };
    let cloud = load_clean("nave.e57", write(&[scan], |xml| xml));
    let rounded: Vec<_> = cloud.points.iter().map(|point| ((point.position * 1e6).round() / 1e6).to_array()).collect();
    assert_eq!(rounded, [[10.0, 22.0, 30.0], [7.0, 20.0, 30.0], [10.0, 20.0, 34.0]]);
    assert!(cloud.has_rising_intensity() && !cloud.file.has_color);
}

#[test]
fn lying_counts_give_what_is_there() {
    let points = scattered(50);
    let scans = [colored(&points, EIGHTHS)];
    let lie = |xml: String| xml.replace("recordCount=\"50\"", "recordCount=\"999999999999\"");
    let cloud = load("nave.e57", write(&scans, lie));
    assert_eq!(cloud.points, plain(&points));
    cloud.assert_warns("only 50 of the 999999999999 records");

    let constant = |xml: String| lie(xml).replace("-9000", "9000").replace("maximum=\"1023\"", "maximum=\"0\"");
    assert_eq!(load("nave.e57", write(&scans, constant)).positions(), [[1125.0; 3]]);
}

#[test]
fn a_damaged_page_costs_the_rest_of_its_scan() {
    let points = scattered(5000);
    let mut bytes = write(&[colored(&points, DOUBLE), colored(&points[..9], DOUBLE)], |xml| xml);
    assert_refused("nave.e57", &bytes[..100_000], "ends before its list of scans");
    bytes[100_000] ^= 1;
    let cloud = load("nave.e57", bytes);
    let first = cloud.points.len() - 9;
    assert!((1000..4000).contains(&first) && cloud.points == plain(&[&points[..first], &points[..9]].concat()));
    cloud.assert_warns("records of the scan");
}

#[test]
fn deep_xml_is_refused() {
    let nest = |xml: String| xml.replace("</e57Root>", &"<a>".repeat(50_000));
    assert_refused("nave.e57", write(&[], nest), "nest too deep");
}

#[test]
fn spoiled_files_do_no_harm() {
    let seal = |mut bytes: Vec<u8>| {
        for page in bytes.chunks_exact_mut(1024) {
            let sum = checksum(&page[..1020]);
            page[1020..].copy_from_slice(&sum);
        }
        bytes
    };
    let scans = [colored(&scattered(90), EIGHTHS), colored(&scattered(30), SINGLE)];
    spoil("nave.e57", &write(&scans, |xml| xml), seal);

    let xml = ::e57::E57Reader::raw_xml(Cursor::new(write(&scans, |xml| xml))).unwrap();
    spoil("nave.e57", &xml, |spoiled| write(&scans, |_| String::from_utf8_lossy(&spoiled).into()));
}
