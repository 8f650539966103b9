#include "formats/testing.h"

namespace reachdb {
namespace {

TEST(GraphMl, GivesEdgesAndNodes) {
  const std::string bay = R"(<?xml version="1.0"?>
<graphml>
  <key id="m" for="edge" attr.name="miles" attr.type="double"><default>1.5</default></key>
  <key id="n" for="node" attr.name="id" attr.type="string"/>
  <key id="o" for="node" attr.name="open" attr.type="boolean"/>
  <graph edgedefault="undirected">
    <node id="1"><data key="n">Fish &amp; Chips</data><data key="o">True</data></node>
    <node id="02"><graph edgedefault="directed"><edge source="x" target="y"/></graph></node>
    <edge source="1" target="02"><data key="m">
      4 </data></edge>
    <edge source="1" target="1"/>
  </graph>
</graphml>)";
  const std::string edge = R"(<edge source="a" target="b"/>)";
  const auto graph = [](const std::string& body) {
    return R"(<graphml><graph edgedefault="directed">)" + body + "</graph></graphml>";
  };
  const TableCase cases[] = {
      {"g.xml", bay, R"(source,target,miles: ("x", "y", 1.5)(1, "02", 4)("02", 1, 4)(1, 1, 1.5))",
       "read as text"},
      {"g.graphml#nodes", bay,
       R"(id,data_id,open: ("1", "Fish & Chips", "true")("02", null, null))", "", "sss"},
      {"g.graphml", bay, R"(source,target: ("x", "y")("1", "02")("02", "1")("1", "1"))",
       "takes `source`, `target`", "ss"},
      {"g.graphml", graph(Repeated(edge + "\n", 5000)),
       "source,target: " + Repeated(R"(("a", "b"))", 5000)},
      {"g.graphml", graph("<!--" + Repeated("long\n", 100'000) + "-->" + edge),
       R"(source,target: ("a", "b"))"},
      {"g.graphml#ports", bay, "", "error 0:0: a graph file has no part"},
      {"g.graphml", bay.substr(0, 400), "", "error 8:19: this is not well-formed XML"},
      {"g.graphml", graph("\n<edge source='a'/>"), "", "error 2:1: this <edge> has no `target`"},
      {"g.graphml", graph("<hyperedge/>"), "", "error 1:40: a hyperedge"},
      {"g.graphml", graph("<edge source='a' target='b'><data key='z'/></edge>"), "",
       "error 1:68: no <key>"},
      {"g.graphml", graph(Repeated("<a>", 1000)), "", "error 1:637: elements nest"},
      {"g.graphml", "<svg/>", "", "error 1:1: expected <graphml>"},
  };
  CheckTables(cases);
}

TEST(Gml, GivesEdgesAndNodes) {
  const std::string bay = R"(Creator "a test"
graph [ # of ferries
  node [ label "Caf&#233; &quot;&uuml;&quot; R&D" id 1 graphics [ x -2.5 ] ]
  node [ id 2 label "two
lines" graphics [ x +3 ] ]
  edge [ target 2 source 1 ]
  edge [ source 2 target 3 line "[red]" ]
)";
  const TableCase cases[] = {
      {"g.txt", bay + "directed 1 ]", R"(source,target,line: (1, 2, null)(2, 3, "[red]"))"},
      {"g.gml",
       bay + "]",
       "source,target: (1, 2)(2, 1)(2, 3)(3, 2)",
       "",
       "aa",
       {"source", "target"}},
      {"g.gml#nodes", bay + "]",
       R"(id,label,graphics.x: (1, "Café \"ü\" R&D", -2.5)(2, "two\nlines", 3))"},
      {"g.gml#nodes", "graph [ node [ id 1 v \"5\" ] ]", "id,v: (1, 5)", "read as a number"},
      {"g.gml#nodes", "graph [ node [ id 1 v 2 v 3 ] ]", "id,v: (1, 2)", "given again"},
      {"g.gml", bay, "", "error 7:1: the file ends inside a list"},
      {"g.gml", "graph [ edge [ source 1 ] ]", "", "error 1:25: this edge has no `target`"},
      {"g.gml", "graph [ label \"open ]\n", "", "error 1:15: this quote is never closed"},
      {"g.gml", "graph [ " + Repeated("a [ ", 1000), "", "error 1:807: lists nest"},
  };
  CheckTables(cases);
}

TEST(Dimacs, GivesEdgesAndNodes) {
  const TableCase cases[] = {
      {"g.txt", "c bay\np sp 3 2\na 1 2 7\nc\na 2 3 8\n",
       "source,target,weight: (1, 2, 7)(2, 3, 8)"},
      {"g.gr#nodes", "p sp 3 1\na 1 2 7\n", "id: (1)(2)(3)"},
      {"g.col", "p edge 2 1\ne 1 2\n", "source,target: (1, 2)(2, 1)"},
      {"g.max", "p max 2 1\nn 1 s\nn 2 t\na 1 2 5\n", "source,target,capacity: (1, 2, 5)"},
      {"g.co#nodes", "p aux sp co 2\nv 2 5 -6\nv 1 3 4\n", "id,x,y: (1, 3, 4)(2, 5, -6)"},
      {"g.gr", "p sp 3 2\na 1 2 7\n", "source,target,weight: (1, 2, 7)",
       "error 1:0: this line promises 2 edges"},
      {"g.gr", "p sp 3 1\na 1 4 7\n", "", "error 2:5: expected a node from 1 to 3"},
      {"g.gr", "p sp 3 1\na 1 2\n", "", "error 2:1: this line needs 3 values"},
      {"g.gr", "a 1 2 3\n", "", "error 1:1: expected the problem line"},
  };
  CheckTables(cases);
}

}  // namespace
}  // namespace reachdb
