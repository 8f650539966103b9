"""Maps, places, drawings, the generator and bad input, as a user meets them."""

import csv
import gzip
import json
import unittest

from harness import CommandCase

GRAPH = "source,target,label,weight\n1,2,highway,4\n2,3,road,1.5\n1,3,street,2\n3,4,highway,1\n"
COPY = "copy(A, B, L) :- edge(A, B, L, _).\n"


def osm(*ways: tuple[list[int], dict[str, str]]) -> str:
    """Nodes 1 to 6 lie a thousandth of a degree apart on a meridian, and come after the ways."""
    lines = ['<?xml version="1.0"?>', '<osm version="0.6">']
    for number, (nodes, tags) in enumerate(ways, 1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{node}"/>' for node in nodes)]
        lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    lines += [f'<node id="{node}" lat="60.00{node}" lon="25"/>' for node in range(6, 0, -1)]
    return "\n".join([*lines, "</osm>\n"])


def pbf_field(number: int, content: bytes) -> bytes:
    return bytes([number << 3 | 2, len(content)]) + content


def pbf() -> bytes:
    """Nodes 1 and 2, 63 ten-millionths of a degree apart, and a primary road between them."""

    def block(kind: bytes, content: bytes) -> bytes:
        blob = pbf_field(1, content)
        header = pbf_field(1, kind) + bytes([3 << 3, len(blob)])
        return len(header).to_bytes(4, "big") + header + blob

    strings = pbf_field(1, b"".join(pbf_field(1, text) for text in (b"", b"highway", b"primary")))
    nodes = pbf_field(2, pbf_field(1, b"\2\2") + pbf_field(8, b"\0\x7e") + pbf_field(9, b"\0\0"))
    way = pbf_field(
        3, b"\x08\1" + pbf_field(2, b"\1") + pbf_field(3, b"\2") + pbf_field(8, b"\2\2")
    )
    data = strings + pbf_field(2, nodes) + pbf_field(2, way)
    return block(b"OSMHeader", pbf_field(4, b"OsmSchema-V0.6")) + block(b"OSMData", data)


class MapTest(CommandCase):
    def test_one_way_rules(self) -> None:
        both, forward, backward = ["1\t2", "2\t1"], ["1\t2"], ["2\t1"]
        cases = [
            ({"highway": "primary"}, both),
            ({"highway": "primary", "oneway": "true"}, forward),
            ({"highway": "primary", "oneway": "-1"}, backward),
            ({"highway": "primary", "junction": "roundabout"}, forward),
            ({"highway": "primary", "oneway": "alternating"}, both),
            ({"highway": "primary", "oneway": "reversible"}, []),
            ({"highway": "motorway"}, forward),
            ({"highway": "motorway", "oneway": "no"}, both),
            ({"waterway": "canal"}, []),
        ]
        program = self.write("ends.dl", "ends(A, B) :- link(A, B).\n")
        for tags, expected in cases:
            self.write("map.osm", osm(([1, 2], tags)))
            run = self.reachdb("run", program, "-i", "link(source,target)=map.osm")
            self.assertCountEqual(run.stdout.splitlines(), expected, tags)
            self.assertEqual("1 reversible way" in run.stderr, "reversible" in tags.values())

    def test_an_editors_deletion_marks_are_noted(self) -> None:
        text = osm(([1, 2], {"highway": "primary"})).replace("<osm", "<osm generator='JOSM'")
        for mark in ["", " action='delete'"]:
            self.write("map.osm", text.replace("<way", "<way" + mark))
            run = self.reachdb("path", "map.osm", "primary", "--from", "1")
            self.assertEqual("read as if present" in run.stderr, bool(mark))

    def test_a_history_in_xml_is_refused(self) -> None:
        text = osm(([1, 2], {"highway": "primary"}), ([1, 3], {"highway": "primary"}))
        text = text.replace('way id="1"', 'way id="1" version="1"')
        self.write("twice.osm", text.replace('way id="2"', 'way id="1" version="1"'))
        self.assertIn("2\t", self.reachdb("path", "twice.osm", "_", "--from", "1").stdout)
        self.write("past.osm", text.replace('way id="2"', 'way id="1" version="2"'))
        self.assertIn("history", self.reachdb("path", "past.osm", "_", status=1).stderr)

    def test_a_zero_byte_in_a_tag_is_refused(self) -> None:
        (self.folder / "map.pbf").write_bytes(pbf().replace(b"highway", b"hig\0way"))
        self.assertIn("zero byte", self.reachdb("path", "map.pbf", "_", status=1).stderr)

    def test_a_clipped_way_is_not_bridged(self) -> None:
        text = osm(([1, 2, 99, 3, 4], {"highway": "primary"}))
        (self.folder / "map.osm.gz").write_bytes(gzip.compress(text.encode()))
        run = self.reachdb("path", "map.osm.gz", "primary+", "--from", "1", "--format", "json")
        costs = {
            row["node"]: round(row["cost"], 2) for row in map(json.loads, run.stdout.splitlines())
        }
        self.assertEqual(costs, {2: 111.2, 1: 222.39})
        self.assertIn("left out 2 road segments", run.stderr)

    def test_pbf_is_read_and_damage_is_refused(self) -> None:
        (self.folder / "map.pbf").write_bytes(pbf())
        node, metres = self.reachdb("path", "map.pbf", "primary", "--from", "2").stdout.split()
        self.assertEqual((node, round(float(metres), 3)), ("1", 0.701))
        (self.folder / "map.pbf").write_bytes(pbf()[:-9])
        self.assertIn("map.pbf: error", self.reachdb("path", "map.pbf", "_", status=1).stderr)
        self.write("map.osm", osm(([1, 2], {"highway": "primary"})).replace("</way>", "</wa>"))
        self.assertIn("map.osm:7:", self.reachdb("path", "map.osm", "_", status=1).stderr)

    def test_a_place_snaps_to_where_the_expression_can_start_or_end(self) -> None:
        ways = [([1, 2, 3], {"highway": "footway"}), ([3, 4, 5], {"highway": "motorway"})]
        self.write("map.osm", osm(*ways))
        for expression, route in [("motorway+", [3, 4, 5]), ("_+", [1, 2, 3, 4, 5])]:
            ends = ["--from", "60,25", "--to", "61, 25", "--paths", "--format", "geojson"]
            run = self.reachdb("path", "map.osm", expression, *ends)
            [feature] = json.loads(run.stdout)["features"]
            self.assertEqual(feature["properties"]["route"], route)
            line = [[25, float(f"60.00{node}")] for node in route]
            self.assertEqual(feature["geometry"], {"type": "LineString", "coordinates": line})

    def test_a_place_far_from_the_map_gets_a_hint(self) -> None:
        self.write("map.osm", osm(([1, 2], {"highway": "primary"})))
        for place, is_far in [("60,25", False), ("25,60", True)]:
            run = self.reachdb("path", "map.osm", "_", "--from", place)
            self.assertEqual("latitude first" in run.stderr, is_far)

    def test_snapping_crosses_the_date_line(self) -> None:
        self.write("g.csv", GRAPH)
        self.write("nodes.csv", "id,lat,lon\n1,-17,179.99\n3,-17,-179.5\n")
        place = ["--from", "-17,-179.99", "--nodes", "nodes.csv", "--format", "geojson"]
        first = json.loads(self.reachdb("path", "g.csv", "highway?", *place).stdout)["features"][0]
        self.assertEqual(first["geometry"], {"type": "Point", "coordinates": [179.99, -17]})


class TableTest(CommandCase):
    def test_columns_are_found_by_name_or_position(self) -> None:
        for table, expected in [
            ("Weight,label,note,target,source\n3,a,x,q,p\n", "q\t3\n"),
            ("source,target,label\np,q,a\n", "q\t1\n"),
            ("from,to,kind,km\np,q,a,2.5\nq,r,a,1\n", "q\t2.5\n"),
            ("p,q,a,7\n", "q\t7\n"),
        ]:
            run = self.reachdb("path", self.write("g.csv", table), "a", "--from", "p")
            self.assertEqual(run.stdout, expected, table)

    def test_a_table_needs_no_labels_if_the_expression_names_none(self) -> None:
        for table, expected in [
            ("1 2\n2 3\n", "3\t2\n"),
            ("1 2 2.5\n2 3 4\n", "3\t6.5\n"),
            ("from,to,km\n1,2,2.5\n2,3,4\n", "3\t6.5\n"),
            ("from,to,weight\n1,2,2.5\n2,3,4\n", "3\t6.5\n"),
            ("from,to,label\n1,2,7\n2,3,7\n", "3\t2\n"),
            ("1,2,a\n2,3,b\n", "3\t2\n"),
        ]:
            run = self.reachdb("path", self.write("g.txt", table), "_._", "--from", "1")
            self.assertEqual(run.stdout, expected, table)
            self.assertIn("taking the columns, in order", run.stderr)

    def test_the_empty_path_alone_has_answers(self) -> None:
        self.write("g.csv", GRAPH)
        self.assertEqual(self.reachdb("path", "g.csv", "eps", "--from", "4").stdout, "4\t0\n")
        pairs = self.reachdb("path", "g.csv", "road^0").stdout.splitlines()
        self.assertCountEqual(pairs, [f"{node}\t{node}\t0" for node in range(1, 5)])

    def test_bad_edges_are_refused_at_their_line(self) -> None:
        for row, message in [
            ("4,5,ferry,", "no weight"),
            ("4,5,ferry,far", "`far` is not a number"),
            ("4,5,ferry,-1", "-1 is negative"),
            ("4,,ferry,1", "no target"),
        ]:
            self.write("g.csv", f"{GRAPH}{row}\n")
            run = self.reachdb("path", "g.csv", "highway*", "--from", "1", status=1)
            self.assertRegex(run.stderr, f"g.csv:6:.*{message}")
            self.assertEqual(run.stdout, "")

    def test_bad_queries_are_refused(self) -> None:
        self.write("g.csv", GRAPH)
        self.write("plain.csv", "source,target,weight\n1,2,3\n")
        self.write("negative.txt", "+edge(4, 5, road, 1)\n+edge(5, 4, road, -2)\n")
        for arguments, message in [
            (["g.csv", "highway..road"], "expression:1:9: error"),
            (["g.csv", "_*", "--from", "9"], "no node `9`"),
            (["g.csv", "_*", "--from", "1", "--to", "pier"], "no node `pier`"),
            (["g.csv", "_*", "--from", "50,8"], "no coordinates"),
            (["g.csv", "_*", "--from", "95,8"], "not a place on earth"),
            (["g.csv", "_*", "--format", "geojson"], "no coordinates"),
            (["g.csv", "_*", "-u", "negative.txt"], "negative.txt:2:.*negative"),
            (["plain.csv", "road"], "none named `label`"),
        ]:
            run = self.reachdb("path", *arguments, status=1)
            self.assertRegex(run.stderr, message)
            self.assertEqual(run.stdout, "")

    def test_slips_get_a_word(self) -> None:
        self.write("g.csv", GRAPH)
        self.write("closure.txt", "-edge(2, 3, road, 1.4)\n")
        run = self.reachdb(
            "path", "g.csv", "hihgway|road|canal", "--from", "2", "-u", "closure.txt"
        )
        self.assertEqual(run.stdout, "3\t1.5\n")
        self.assertRegex(run.stderr, "(?s)1:1: warning.*`hihgway`.*did you mean `highway`")
        self.assertRegex(run.stderr, "(?s)`canal`.*the labels are `highway`, `road`, `street`")
        self.assertIn('there is edge(2, 3, "road", 1.5)', run.stderr)

    def test_plan_shows_the_rules(self) -> None:
        self.write("g.csv", GRAPH)
        plan = self.reachdb("plan", "g.csv", "highway* || road?", "--from", "1").stdout
        self.assertIn('0 accepts: "highway" -> 0, "road" -> 1\n', plan)
        self.assertIn("path?at(X, S, C), edge(X, Y, L, W), path?step(S, L, T)", plan)


class RoadGridTest(CommandCase):
    def generate(self, *options: str) -> list[list[str]]:
        self.reachdb("generate", "road-grid", "-D", ".", *options)
        return list(csv.reader((self.folder / "edges.csv").read_text().splitlines()))[1:]

    def rows_touched(self, *options: str) -> int:
        self.reachdb("path", "edges.csv", "_*", "--from", "0", "--stats", "stats.json", *options)
        return int(json.loads((self.folder / "stats.json").read_text())["load"]["rows_touched"])

    def test_it_has_the_size_asked_for_and_hangs_together(self) -> None:
        for size in (1, 2, 501):
            edges = self.generate("--edges", str(size))
            self.assertEqual(len({tuple(edge) for edge in edges}), size)
            reached = self.reachdb("path", "edges.csv", "_*", "--from", "0").stdout.splitlines()
            nodes = {node for edge in edges for node in edge[:2]}
            self.assertCountEqual([line.split()[0] for line in reached], nodes)
        self.assertEqual(edges, self.generate("--edges", "501"))
        self.assertNotEqual(edges, self.generate("--edges", "501", "--seed", "2"))

    def test_its_closures_remove_its_edges(self) -> None:
        edges = self.generate("--edges", "500", "--updates", "7")
        program = self.write("copy.dl", COPY)
        left = self.reachdb("run", program, "-i", "edge=edges.csv", "-u", "updates.txt").stdout
        self.assertEqual(len(left.splitlines()), len(edges) - 2 * 7)

    def test_a_search_ends_at_its_goal(self) -> None:
        self.generate("--edges", "4000")
        self.assertLess(self.rows_touched("--to", "2") * 20, self.rows_touched())


if __name__ == "__main__":
    unittest.main()
