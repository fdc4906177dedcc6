//! `--chart`, read back with an XML parser.

use crate::{Folder, SMALL};
use roxmltree::{Document, Node};
use serde_json::json;

pub fn draw(instance: impl ToString) -> String {
    let folder = Folder::new();
    folder.pipe(&instance.to_string(), "solve - --algorithm greedy --chart loads.svg").text();
    folder.read("loads.svg")
}

pub fn by_id<'a>(svg: &'a Document, id: &str) -> Node<'a, 'a> {
    svg.descendants().find(|node| node.attribute("id") == Some(id)).unwrap()
}

/// Each bar's title, and the widths of its parts.
pub fn bars(svg: &Document) -> Vec<(String, Vec<f64>)> {
    let bar = |bar: Node| {
        let title = bar.first_element_child().unwrap().text().unwrap().to_owned();
        let widths = bar.children().filter_map(|part| part.attribute("width")?.parse().ok());
        (title, widths.collect())
    };
    by_id(svg, "bars").children().filter(Node::is_element).map(bar).collect()
}

#[test]
fn bars_and_bound_are_drawn_to_one_scale() {
    let svg = draw(SMALL);
    let svg = Document::parse(&svg).unwrap();
    let [(a, local), (b, remote)] = &bars(&svg)[..] else { panic!("two servers, two bars") };
    let time = |width: f64| (width / local[0] * 2000.0).round() / 100.0;

    assert_eq!([a, b], ["a: 20", "b: 10.25"]);
    assert_eq!([time(remote[0]), time(remote[1])], [10.0, 0.25]);

    let number = |text: &str| text.parse::<f64>().unwrap();
    let zero = by_id(&svg, "bars").descendants().find_map(|part| part.attribute("x")).unwrap();
    let (line, _) =
        by_id(&svg, "lower-bound").attribute("d").unwrap()[1..].split_once(' ').unwrap();
    let plan = Folder::new().run("solve small.json --algorithm greedy --json").json();
    assert_eq!(Some(time(number(line) - number(zero))), plan["lower_bound"].as_f64());
}

#[test]
fn ids_stay_text() {
    let id = "<script>&amp;\"]]>\u{0}\u{ffff}";
    let svg = draw(json!({"servers": [{"id": id}], "tasks": [{"id": "t", "duration": 1}]}));
    assert!(bars(&Document::parse(&svg).unwrap())[0].0.starts_with("<script>&amp;\"]]>"));
}

#[test]
fn many_servers_fit_one_screen_and_keep_the_busiest() {
    let server = |load| json!({"id": format!("s{load}"), "load": load});
    let svg = draw(json!({"servers": (1..=1500).map(server).collect::<Vec<_>>(), "tasks": []}));
    let svg = Document::parse(&svg).unwrap();

    assert!(svg.root_element().attribute("height").unwrap().parse::<u32>().unwrap() < 800);
    assert_eq!(bars(&svg)[0].0, "s1500: 1500");
}

#[test]
fn a_makespan_of_zero_draws_an_empty_bar() {
    let svg = draw(json!({"servers": [{"id": "a"}], "tasks": []}));
    assert!(!svg.contains("NaN"));
    assert_eq!(bars(&Document::parse(&svg).unwrap()), [("a: 0".to_owned(), vec![])]);
}
