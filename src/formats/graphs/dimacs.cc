#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "formats/graphs/graph_table.h"
#include "formats/lines.h"
#include "formats/spelling.h"

namespace reachdb {
namespace {

constexpr size_t kMostDimacsWords = 8;

void SplitWords(std::string_view line, std::vector<std::string_view>& words) {
  words.clear();
  while (!(line = Trimmed(line)).empty() && words.size() < kMostDimacsWords) {
    words.emplace_back(line.begin(), std::ranges::find_if(line, IsPadding));
    line.remove_prefix(words.back().size());
  }
}

bool IsDimacsComment(std::span<const std::string_view> words) {
  return words.empty() || words[0].starts_with('c');
}

// `p KIND NODES EDGES`, or `p aux sp co NODES` for a file of coordinates.
bool IsProblemLine(std::span<const std::string_view> words) {
  if (words.size() < 4 || words[0] != "p" || !PlainInteger(words.back())) return false;
  return words[1] == "aux" ||
         (words.size() == 4 && !PlainInteger(words[1]) && PlainInteger(words[2]));
}

// The files of the DIMACS challenges: `a` lines are arcs, `e` lines undirected edges, and `n` and
// `v` lines describe nodes, which are numbered from 1.
class DimacsTable final : public GraphTable {
 public:
  DimacsTable(ByteStream bytes, const TableRequest& request)
      : GraphTable(bytes.name(), request), lines_(std::move(bytes), request.options.on_note) {}

 private:
  Result<bool> ReadMore() override {
    if (ended_) return wants_nodes() && AddNextNode();
    REACHDB_ASSIGN(const bool more, lines_.Next());
    ended_ = !more;
    if (ended_) {
      REACHDB_TRY(CheckCount());
      return true;
    }
    SplitWords(lines_.line(), words_);
    if (!IsDimacsComment(words_)) REACHDB_TRY(TakeLine());
    return true;
  }

  std::string LineText(size_t line) const override {
    return std::string(line == lines_.number() ? lines_.line() : "");
  }

  Error Failure(size_t word, std::string message, std::string hint = {}) const {
    const auto offset = static_cast<size_t>(words_[word].data() - lines_.line().data());
    return {std::move(message), std::move(hint), lines_.PlaceAt(offset, words_[word].size())};
  }

  Status TakeLine() {
    if (problem_.line == 0) return TakeProblem();
    const bool is_edge = words_[0] == "a" || words_[0] == "e";
    if (!is_edge && words_[0] != "n" && words_[0] != "v") {
      return Failure(0, "expected a line that begins with `a`, `e`, `n`, `v` or `c`");
    }
    if (is_edge) ++edges_read_;
    if (is_edge == wants_nodes()) return {};
    REACHDB_ASSIGN(GraphElement element, TakeElement());
    if (is_edge) {
      elements().push_back(std::move(element));
    } else if (!nodes_.emplace(*PlainInteger(words_[1]), std::move(element)).second) {
      return Failure(1, "this node is described twice");
    }
    return {};
  }

  Status TakeProblem() {
    if (!IsProblemLine(words_)) {
      return Failure(0, "expected the problem line of a DIMACS file",
                     "it looks like `p sp NODES ARCS`");
    }
    problem_ = lines_.LinePlace();
    kind_ = words_[1];
    node_count_ = *PlainInteger(kind_ == "aux" ? words_.back() : words_[2]);
    edge_count_ = kind_ == "aux" ? 0 : *PlainInteger(words_[3]);
    // So that a graph with no arcs has the columns of one with some.
    return kind_ == "sp" && !wants_nodes() ? NameColumns(1) : Status();
  }

  Status NameColumns(size_t count) {
    std::vector<std::string> attributes = {kind_ == "max" ? "capacity" : "weight"};
    if (kind_ == "min") attributes = {"low", "capacity", "cost"};
    if (wants_nodes()) attributes = {"value"};
    if (wants_nodes() && count > 1) attributes = {"x", "y"};
    for (size_t i = 0; i < count; ++i) {
      REACHDB_TRY(ColumnFor(i < attributes.size() ? attributes[i] : fmt::format("value{}", i + 1)));
    }
    named_ = true;
    return {};
  }

  Result<GraphElement> TakeElement() {
    const size_t count = words_.size() - 1;
    if (!named_)
      REACHDB_TRY(NameColumns(std::min(count - std::min(count, key_columns()), size_t{4})));
    if (count != names().size()) {
      return Failure(0, fmt::format("this line needs {}", Counted(names().size(), "value")));
    }
    GraphElement element{.line = lines_.number(), .undirected = words_[0] == "e"};
    element.attributes.reserve(count);
    for (size_t column = 0; column < count; ++column) {
      const std::string_view word = words_[column + 1];
      const int64_t node = PlainInteger(word).value_or(0);
      if (column < key_columns() && (node < 1 || node > node_count_)) {
        return Failure(column + 1, fmt::format("expected a node from 1 to {}", node_count_),
                       fmt::format("line {} gives the number of nodes", problem_.line));
      }
      element.attributes.push_back({column, std::string(word), Attribute::Declared::kNumber});
    }
    return element;
  }

  // Files of undirected edges differ on whether an edge counts once or twice.
  Status CheckCount() const {
    if (problem_.line == 0)
      return Error{"this DIMACS file has no problem line", {}, {.file = lines_.name()}};
    const bool undirected = kind_ == "edge" || kind_ == "col";
    if (edges_read_ == edge_count_ || (undirected && 2 * edges_read_ == edge_count_)) return {};
    const Error mismatch{
        fmt::format("this line promises {}, but the file has {}",
                    Counted(static_cast<size_t>(edge_count_), "edge"), edges_read_),
        edges_read_ < edge_count_ ? "was the file cut short?" : "", problem_};
    if (edges_read_ < edge_count_) return mismatch;
    request().Note(mismatch);
    return {};
  }

  bool AddNextNode() {
    if (nodes_given_ == node_count_) return false;
    const auto described = nodes_.find(++nodes_given_);
    elements().push_back(described != nodes_.end()
                             ? std::move(described->second)
                             : GraphElement{{{0, std::to_string(nodes_given_)}}, problem_.line});
    return true;
  }

  LineReader lines_;
  std::vector<std::string_view> words_;
  Place problem_;
  std::string kind_;
  std::map<int64_t, GraphElement> nodes_;  // Those that have a line of their own.
  int64_t node_count_ = 0;
  int64_t edge_count_ = 0;
  int64_t edges_read_ = 0;
  int64_t nodes_given_ = 0;
  bool named_ = false;
  bool ended_ = false;
};

}  // namespace

bool LooksLikeDimacs(std::string_view start) {
  std::vector<std::string_view> words;
  while (!start.empty()) {
    const size_t end = std::min(start.find_first_of("\r\n"), start.size() - 1);
    SplitWords(start.substr(0, end), words);
    if (!words.empty() && words[0] != "c") return IsProblemLine(words);
    start.remove_prefix(end + 1);
  }
  return false;
}

OpenedTable OpenDimacs(ByteStream bytes, const TableRequest& request) {
  auto table = std::make_unique<DimacsTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb
