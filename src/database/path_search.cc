#include "database/path_search.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "database/path_edges.h"
#include "formats/descriptor.h"
#include "lang/path/syntax.h"
#include "lang/path/translation.h"

namespace reachdb::paths {
namespace {

constexpr double kFarMetres = 100'000;  // A place that snaps further is likely a slip.

constexpr const char* kEdges = "edge";
constexpr const char* kPlaces = "place";
constexpr size_t kMostLabelWarnings = 20;
constexpr size_t kMostLabelsListed = 12;

View WholeView(const Program& program, const std::string& relation) {
  View view{.name = relation, .relation = relation};
  for (const Column& column : program.relations.at(relation).columns) {
    view.columns.push_back(column.name);
  }
  return view;
}

std::string LabelHint(const std::string& wanted, const std::vector<std::string>& labels) {
  if (labels.empty()) return "";
  if (std::string similar = SuggestSimilar(wanted, labels); !similar.empty()) return similar;
  // Those beside it in the alphabet.
  const size_t count = std::min(labels.size(), kMostLabelsListed);
  const auto place = static_cast<size_t>(std::ranges::lower_bound(labels, wanted) - labels.begin());
  const size_t first = std::min(place - std::min(place, count / 2), labels.size() - count);
  std::string hint = count == labels.size() ? "the labels are " : "the nearest labels are ";
  for (size_t i = 0; i < count; ++i) hint += (i > 0 ? ", " : "") + Quoted(labels[first + i]);
  return hint;
}

// The symbols that a search can spell first, or else last.
std::set<Symbol> OuterSymbols(const States& states, bool first) {
  std::set<Symbol> symbols;
  for (const State& state : std::span(states).first(first ? 1 : states.size())) {
    for (const Move& move : state.moves) {
      if (first || states[move.to].accepts) symbols.insert(move.symbol);
    }
  }
  return symbols;
}

class Preparation {
 public:
  Preparation(const PathQuery& query, const Options& options)
      : query_(query),
        options_(options),
        source_(std::make_shared<const Source>(
            Source{std::string(PathQuery::kExpressionName), query.expression})),
        origin_text_(query.from.empty() ? query.to : query.from),
        goal_text_(query.from.empty() ? "" : query.to),
        translation_{.name = "path",
                     .origin = "path",
                     .edges = kEdges,
                     .keeps_origin = origin_text_.empty(),
                     .has_goal = !goal_text_.empty(),
                     .span = {source_.get(), 0, query.expression.size()}},
        search_{.reversed = query.from.empty() && !query.to.empty(),
                .with_route = query.with_route,
                .with_line = query.with_line,
                .on_note = options.on_note ? options.on_note : [](const Error&) {}} {}

  Result<PreparedSearch> Run(bool live) && {
    REACHDB_TRY(Compile(live));
    REACHDB_ASSIGN(edges_, EdgeTable::Open(EdgeSettings(), search_.automaton));
    REACHDB_TRY(state_->Load(kEdges, *edges_));
    if (IsPartitionedByPlace()) REACHDB_TRY(InsertPlaces());
    WarnOfAbsentLabels();
    if (search_.with_line) REACHDB_TRY(NeedPlaces());
    if (!origin_text_.empty()) {
      REACHDB_ASSIGN(search_.origin, Resolve(origin_text_, true));
      REACHDB_TRY(search_.engine->Insert(Base(translation_.start()), Row{*search_.origin}));
    }
    if (!goal_text_.empty()) {
      REACHDB_ASSIGN(search_.goal, Resolve(goal_text_, false));
      if (live) REACHDB_TRY(search_.engine->Insert(Base(translation_.goal()), Row{*search_.goal}));
    }
    return PreparedSearch{std::move(state_), std::move(search_)};
  }

 private:
  Status Compile(bool live) {
    REACHDB_ASSIGN(Pattern pattern, ParsePattern(translation_.span));
    labels_ = LabelsOf(pattern);
    if (search_.reversed) pattern = Backwards(std::move(pattern));
    REACHDB_ASSIGN(search_.automaton, BuildAutomaton(pattern));

    Options options = options_;
    options.outputs.clear();
    if (IsPartitionedByPlace()) options.cluster.settings["coordinates"] = kPlaces;
    REACHDB_ASSIGN(state_, DatabaseState::Create(MakeProgram(live), options));
    const std::vector<View>& views = state_->compiled().core.outputs;
    search_.engine = &state_->engine();
    search_.edges = Base(kEdges);
    search_.at = search_.engine->Find(views.front().relation);
    if (live) search_.answer = search_.engine->Find(views.back().relation);
    return {};
  }

  // `at` is an output, so that no rewrite reshapes it.
  Program MakeProgram(bool live) const {
    Program program{.sources = {source_}};
    program.relations[kEdges].columns = {{"source"}, {"target"}, {"label"}, {"weight"}};
    if (IsPartitionedByPlace()) program.relations[kPlaces].columns = {{"id"}, {"lon"}, {"lat"}};
    AddSearch(search_.automaton, translation_, program);
    if (translation_.keeps_origin) {
      AddStartNodes(search_.automaton, translation_, {}, program);
    }
    program.outputs.push_back(WholeView(program, translation_.at()));
    if (live) {
      AddAnswer(search_.automaton, translation_, program);
      program.outputs.push_back(WholeView(program, translation_.answer()));
    }
    return program;
  }

  bool IsPartitionedByPlace() const {
    const auto partition = options_.cluster.settings.find("partition");
    return partition != options_.cluster.settings.end() && partition->second == "rtree";
  }

  Status InsertPlaces() {
    REACHDB_TRY(NeedPlaces());
    const RelationId places = Base(kPlaces);
    for (const auto& [node, place] : search_.places) {
      REACHDB_TRY(search_.engine->Insert(places, Row{node, place.longitude, place.latitude}));
    }
    return {};
  }

  RelationId Base(const std::string& name) const {
    return search_.engine->Find(state_->compiled().bases.at(name));
  }

  // The empty path leads from any node to itself, so then all pairs depend on all edges.
  EdgeTable::Settings EdgeSettings() const {
    EdgeTable::Settings settings{
        .file = query_.graph,
        .options = {.header = options_.header, .on_note = search_.on_note},
        .keeps_all = translation_.keeps_origin && search_.automaton.accepts_empty_path(),
        .tables = options_.tables};
    for (const std::string& id : {origin_text_, goal_text_}) {
      if (!id.empty()) settings.sought.push_back(id);
    }
    return settings;
  }

  void WarnOfAbsentLabels() const {
    std::vector<std::string> present;
    for (const Value& label : edges_->Labels()) present.push_back(ToText(label));
    std::ranges::sort(present);
    size_t absent = 0;
    for (const Label& label : labels_) {
      const std::string text = ToText(label.value);
      if (std::ranges::binary_search(present, text) || ++absent > kMostLabelWarnings) continue;
      search_.on_note(
          ErrorAt(label.span, "no edge has the label " + Quoted(text), LabelHint(text, present)));
    }
    if (absent <= kMostLabelWarnings) return;
    search_.on_note({"nor has any edge " + Counted(absent - kMostLabelWarnings, "further label"),
                     "",
                     {.file = source_->name}});
  }

  // A graph file that has nodes of its own is read again for them, which a pipe cannot be.
  Status NeedPlaces() {
    if (!search_.places.empty()) return {};
    std::string reason;
    if (!query_.nodes.empty()) {
      REACHDB_ASSIGN(search_.places,
                     ReadPlaces(query_.nodes, {.on_note = search_.on_note}, options_.tables));
    } else if (IsRegularFile(query_.graph)) {
      Result<Places> own = ReadPlaces(query_.graph + "#nodes", {});
      if (!own.ok()) reason = " (" + own.error().message + ")";
      if (own.ok()) search_.places = *std::move(own);
    }
    if (!search_.places.empty()) return {};
    return Error{"found no coordinates for the nodes" + reason,
                 "give --nodes a table with the columns id, lat and lon",
                 {.file = query_.nodes.empty() ? query_.graph : query_.nodes}};
  }

  // An id comes first, as one may look like LAT,LON.
  Result<Value> Resolve(const std::string& text, bool is_origin) {
    if (std::optional<Value> node = edges_->FindNode(text)) return *std::move(node);
    const std::optional<LatLon> point = ParseLatLon(text);
    if (!point) {
      return Error{fmt::format("the graph has no node {}", Quoted(text)),
                   "a node is the source or target of an edge, or is given as LAT,LON",
                   {.file = query_.graph}};
    }
    if (!point->is_valid()) return Error{Quoted(text) + " is not a place on earth", kLatLonHint};
    REACHDB_TRY(NeedPlaces());
    return Snap(text, *point, is_origin);
  }

  Result<Value> Snap(const std::string& text, LatLon point, bool is_origin) const {
    const std::vector<Value> nodes = Candidates(is_origin);
    if (nodes.empty()) {
      return Error{fmt::format("cannot snap {}: no node with coordinates can {} a matching path",
                               Quoted(text), is_origin != search_.reversed ? "start" : "end"),
                   "check the expression's labels, and that the nodes' ids are the graph's"};
    }
    std::vector<LatLon> places;
    places.reserve(nodes.size());
    for (const Value& node : nodes) places.push_back(search_.places.at(node));
    const size_t nearest = Nearest(places, point);
    const double metres = MetresBetween(point, places[nearest]);
    search_.on_note({fmt::format("{} snaps to the node {}, {:.0f} m away", Quoted(text),
                                 Quoted(ToText(nodes[nearest])), metres),
                     metres > kFarMetres
                         ? "that is far; is the latitude first, and is this the right map?"
                         : ""});
    return nodes[nearest];
  }

  // The located nodes that have an edge which can be the first of a search, or else the last.
  std::vector<Value> Candidates(bool is_origin) const {
    const std::set<Symbol> symbols = OuterSymbols(search_.automaton.states, is_origin);
    std::set<Value> nodes;
    search_.engine->Scan(search_.edges, kWeightColumn, [&](const Row& edge) {
      const LabelClass label = search_.automaton.ClassOf(edge[kLabelColumn]);
      for (const bool backward : {false, true}) {
        const Value& node = edge[is_origin != backward ? kSourceColumn : kTargetColumn];
        if (symbols.contains({label, backward}) && search_.places.contains(node))
          nodes.insert(node);
      }
    });
    if (symbols.empty()) {  // Only the empty path matches, and it can start anywhere.
      for (const auto& located : search_.places) nodes.insert(located.first);
    }
    return {nodes.begin(), nodes.end()};
  }

  const PathQuery& query_;
  const Options& options_;
  std::shared_ptr<const Source> source_;
  std::string origin_text_;
  std::string goal_text_;
  Translation translation_;
  Search search_;
  std::vector<Label> labels_;
  std::unique_ptr<DatabaseState> state_;
  std::unique_ptr<EdgeTable> edges_;
};

}  // namespace

Result<PreparedSearch> Prepare(const PathQuery& query, const Options& options, bool live) {
  return Preparation(query, options).Run(live);
}

}  // namespace reachdb::paths
