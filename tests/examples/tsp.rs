use crate::{assert_rejects, numbers, solve};

/// The length that the solver finds, and its tour with the cities counted from 0.
fn shortest(input: &str) -> (i64, Vec<usize>) {
    let output = solve("tsp", input);
    let lines: Vec<&str> = output.lines().collect();
    (numbers(lines[1])[0], numbers::<usize>(lines[2]).iter().map(|city| city - 1).collect())
}

/// By dynamic programming over the sets of cities visited.
fn optimum(matrix: &[Vec<i64>]) -> i64 {
    let size = matrix.len();
    let mut best = vec![vec![i64::MAX / 2; size]; 1 << size];
    best[0][0] = 0;
    for set in 0..1 << size {
        for to in (0..size).filter(|to| set >> to & 1 == 0) {
            best[set | 1 << to][to] = (0..size).map(|from| best[set][from] + matrix[from][to]).min().unwrap();
        }
    }
    best[(1 << size) - 1][0]
}

#[test]
fn it_finds_the_optimum_in_every_matrix_format() {
    const SIZE: usize = 13;
    let mut random = fastrand::Rng::with_seed(1);
    let triangles = ["UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG"];
    let formats = triangles.iter().flat_map(|part| [format!("{part}_ROW"), format!("{part}_COL")]);
    for format in formats.chain(["FULL_MATRIX".into()]) {
        let draws: Vec<i64> = (0..SIZE * SIZE).map(|_| random.i64(0..100)).collect();
        let weight = |a: usize, b: usize| if a == b { 0 } else { draws[a.min(b) * SIZE + a.max(b)] };
        let matrix: Vec<Vec<i64>> = (0..SIZE).map(|a| (0..SIZE).map(|b| weight(a, b)).collect()).collect();
        let mut input = format!("TYPE: TSP\nDIMENSION: {SIZE}\nEDGE_WEIGHT_TYPE: EXPLICIT\n");
        input += &format!("EDGE_WEIGHT_FORMAT: {format} \nEDGE_WEIGHT_SECTION\n");
        for (major, minor) in (0..SIZE * SIZE).map(|index| (index / SIZE, index % SIZE)) {
            let (row, column) = if format.ends_with("COL") { (minor, major) } else { (major, minor) };
            let part = ["LOWER", "DIAG", "UPPER"][(column.cmp(&row) as isize + 1) as usize];
            if format.contains(part) || format == "FULL_MATRIX" {
                input += &format!("{}{}", matrix[row][column], if minor % 5 == 0 { '\n' } else { ' ' });
            }
        }
        let (length, mut tour) = shortest(&input);
        assert_eq!(length, optimum(&matrix), "{format}");
        assert_eq!(length, (0..SIZE).map(|stop| matrix[tour[stop]][tour[(stop + 1) % SIZE]]).sum());
        tour.sort_unstable();
        assert!(tour.into_iter().eq(0..SIZE));
    }
}

#[test]
fn it_rounds_each_kind_of_distance_as_tsplib_does() {
    // Sides of 10.4 and 20.6, which are 3.29 and 6.51 when divided by the root of ten.
    let rectangle = "1 0 0\n3 1.04e+01 20.6\n2 10.4 0\n4\t0\t20.6\n";
    // 30 minutes south and north on one meridian: a degree is 111.3 km, which counts as 112.
    let meridian = "1 -0.30 5\n2 0.30 5\n";
    let cases = [
        ("EUC_2D", rectangle, 2 * (10 + 21)),
        ("CEIL_2D", rectangle, 2 * (11 + 21)),
        ("ATT", rectangle, 2 * (4 + 7)),
        ("GEO", meridian, 2 * 112),
        ("EUC_2D", "1 5 5\n", 0),
    ];
    for (kind, points, expected) in cases {
        let size = points.lines().count();
        let header = format!("NAME : a\nCOMMENT : b: c\nCOMMENT:\nTYPE: TSP (a remark)\nDIMENSION:{size}\n");
        let data = format!("NODE_COORD_SECTION\n{points}DISPLAY_DATA_SECTION\n{points} EOF\nanything");
        assert_eq!(shortest(&format!("{header}EDGE_WEIGHT_TYPE : {kind}\n{data}")).0, expected, "{kind}");
    }
}

#[test]
fn it_names_the_line_of_a_fault() {
    let points = |data| format!("DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{data}");
    let header = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n";
    let matrix = |data| format!("{header}EDGE_WEIGHT_SECTION\n{data}");
    let cases = [
        ("NAME: a\nTYPE: ATSP\n".into(), "2: TYPE ATSP is not supported; expected TSP"),
        ("NAME: a\nEOF\n".into(), "2: the file ends with no DIMENSION"),
        ("DIMENSION: 85900\n".into(), "1: DIMENSION must be from 1 to 1000"),
        ("DIMENSION: 2\nEDGE_WEIGHT_TYPE: XRAY1\n".into(), "2: EDGE_WEIGHT_TYPE XRAY1 is not supported"),
        ("DIMENSION: 2\n1 0 0\n".into(), "2: expected a keyword"),
        (points("1 0 0\n2 1 1\nFIXED_EDGES_SECTION\n"), "6: the keyword FIXED_EDGES_SECTION is"),
        (points("1 0 0\nEOF\n"), "4: NODE_COORD_SECTION ends after 3 of its 6 numbers"),
        (points("1 0\n2 1 1 1\n"), "4: expected a city's number and two coordinates"),
        (points("1 0 0\n2 1,5 1\n"), "5: expected a number of up to 15 digits, got \"1,5\""),
        (points("1 0 0\n1 1 1\n"), "5: city 1 is given twice"),
        (points("0 0 0\n1 1 1\n"), "4: city 0 is not from 1 to 2"),
        (matrix("0 1\n2 0\n"), "6: the distance from 2 to 1 is 2, but the way back is 1"),
        (matrix("0 1\n1 0\n7\n"), "7: EDGE_WEIGHT_SECTION has more than the 4 numbers"),
    ];
    assert_rejects("tsp", &cases);
}
