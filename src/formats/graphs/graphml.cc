#include <expat.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "formats/graphs/graph_table.h"
#include "formats/lines.h"

namespace reachdb {
namespace {

constexpr size_t kXmlBatchBytes = 64U << 10;

struct ExpatCloser {
  void operator()(XML_Parser parser) const { XML_ParserFree(parser); }
};

// Expat lists an element's attributes as name, value, name, value, ..., null.
std::optional<std::string> XmlAttribute(const char** attributes, std::string_view name) {
  for (; *attributes != nullptr; attributes += 2) {
    if (attributes[0] == name) return attributes[1];
  }
  return std::nullopt;
}

std::string_view WithoutXmlSpace(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\n") + 1);
}

// Streams GraphML through Expat. Nested graphs are flattened, and ports are ignored.
class GraphMlTable final : public GraphTable {
 public:
  GraphMlTable(ByteStream bytes, const TableRequest& request)
      : GraphTable(bytes.name(), request),
        lines_(std::move(bytes), request.options.on_note),
        parser_(XML_ParserCreate("UTF-8")) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), OnOpen, OnClose);
    XML_SetCharacterDataHandler(parser_.get(), OnText);
  }

 private:
  enum class Tag : uint8_t { kRoot, kKey, kGraph, kWanted, kUnwanted, kValue, kInValue, kOther };

  static void OnOpen(void* self, const char* name, const char** attributes) {
    auto& table = *static_cast<GraphMlTable*>(self);
    if (!table.failure_.ok()) return;
    const std::string_view qualified = name;
    const Result<Tag> tag = table.Open(qualified.substr(qualified.find(':') + 1), attributes);
    if (tag.ok()) return table.open_.push_back(*tag);
    table.failure_ = tag.error();
    XML_StopParser(table.parser_.get(), XML_FALSE);
  }

  static void OnClose(void* self, const char* /*name*/) {
    auto& table = *static_cast<GraphMlTable*>(self);
    if (table.failure_.ok()) table.Close();
  }

  static void OnText(void* self, const char* text, int length) {
    auto& table = *static_cast<GraphMlTable*>(self);
    if (!table.failure_.ok() || table.open_.empty()) return;
    if (table.open_.back() == Tag::kValue || table.open_.back() == Tag::kInValue) {
      table.value_.text.append(text, static_cast<size_t>(length));
    }
  }

  // Expat starts an unfinished token afresh with each batch, so batches double until one ends it.
  Result<bool> ReadMore() override {
    if (ended_) return false;
    const bool stalled = XML_GetCurrentByteIndex(parser_.get()) == parsed_bytes_;
    parsed_bytes_ = XML_GetCurrentByteIndex(parser_.get());
    const size_t wanted =
        stalled ? std::clamp(2 * batch_.size(), kXmlBatchBytes, kMaxLineBytes) : kXmlBatchBytes;
    batch_.clear();
    batch_line_ = lines_.number() + 1;
    while (!ended_ && batch_.size() < wanted) {
      REACHDB_ASSIGN(const bool more, lines_.Next());
      ended_ = !more;
      if (more) batch_.append(lines_.line()) += '\n';
    }
    if (XML_Parse(parser_.get(), batch_.data(), static_cast<int>(batch_.size()), ended_ ? 1 : 0) ==
        XML_STATUS_OK) {
      return !ended_;
    }
    REACHDB_TRY(failure_);
    const XML_Error code = XML_GetErrorCode(parser_.get());
    const bool cut_short = code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN;
    return Failure(fmt::format("this is not well-formed XML: {}", XML_ErrorString(code)),
                   cut_short ? "was the file cut short?"
                             : "in text, & is written &amp; and < is written &lt;");
  }

  std::string LineText(size_t line) const override {
    if (line < batch_line_) return "";
    std::string_view rest = batch_;
    for (size_t at = batch_line_; at < line && !rest.empty(); ++at)
      rest.remove_prefix(rest.find('\n') + 1);
    return std::string(rest.substr(0, rest.find('\n')));
  }

  Error Failure(std::string message, std::string hint = {}) const {
    const size_t line = XML_GetCurrentLineNumber(parser_.get());
    return {
        std::move(message),
        std::move(hint),
        {lines_.name(), line, XML_GetCurrentColumnNumber(parser_.get()) + 1, 1, LineText(line)}};
  }

  Result<Tag> Open(std::string_view name, const char** attributes) {
    if (open_.empty()) {
      if (name == "graphml") return Tag::kRoot;
      return Failure(fmt::format("expected <graphml>, found <{}>", name));
    }
    if (open_.size() > kMaxNesting) {
      return Failure(fmt::format("elements nest past the limit of {}", kMaxNesting));
    }
    const Tag parent = open_.back();
    if (parent == Tag::kValue || parent == Tag::kInValue) return Tag::kInValue;
    if (parent == Tag::kOther) return Tag::kOther;
    if (name == "key") return OpenKey(attributes);
    if (name == "default" && parent == Tag::kKey) return Tag::kValue;
    if (name == "data" && parent == Tag::kWanted) return OpenData(attributes);
    if (name == "graph") {
      undirected_.push_back(XmlAttribute(attributes, "edgedefault") != "directed");
      return Tag::kGraph;
    }
    if (name == "hyperedge" && !wants_nodes()) {
      return Failure("a hyperedge does not fit a table of sources and targets",
                     "replace it with a node and an edge to each end");
    }
    if (name != "node" && name != "edge") return Tag::kOther;
    if (parent != Tag::kGraph)
      return Failure(fmt::format("this <{}> is outside any <graph>", name));
    if ((name == "node") != wants_nodes()) return Tag::kUnwanted;
    return OpenElement(name, attributes);
  }

  Result<Tag> OpenKey(const char** attributes) {
    const std::string id = XmlAttribute(attributes, "id").value_or("");
    const std::string domain = XmlAttribute(attributes, "for").value_or("all");
    if (domain != "all" && domain != (wants_nodes() ? "node" : "edge")) return Tag::kOther;
    if (started()) return Failure("this <key> comes after the graph", "move it above <graph>");
    const std::string type = XmlAttribute(attributes, "attr.type").value_or("");
    value_ = {};
    REACHDB_ASSIGN(value_.column, ColumnFor(XmlAttribute(attributes, "attr.name").value_or(id)));
    if (type == "string") value_.declared = Attribute::Declared::kString;
    if (type.starts_with("int") || type == "long" || type == "float" || type == "double") {
      value_.declared = Attribute::Declared::kNumber;
    }
    key_is_boolean_ = type == "boolean";
    keys_[id] = {value_, key_is_boolean_};
    return Tag::kKey;
  }

  Result<Tag> OpenElement(std::string_view name, const char** attributes) {
    GraphElement element{.line = XML_GetCurrentLineNumber(parser_.get())};
    for (size_t column = 0; column < key_columns(); ++column) {
      std::optional<std::string> text = XmlAttribute(attributes, names()[column]);
      if (!text) return Failure(fmt::format("this <{}> has no `{}`", name, names()[column]));
      element.attributes.push_back({column, *std::move(text)});
    }
    const std::optional<std::string> directed = XmlAttribute(attributes, "directed");
    element.undirected =
        !wants_nodes() &&
        (directed ? Lowered(*directed) != "true" && directed != "1" : undirected_.back());
    unfinished_.push_back(std::move(element));
    return Tag::kWanted;
  }

  Result<Tag> OpenData(const char** attributes) {
    const std::string id = XmlAttribute(attributes, "key").value_or("");
    const auto key = keys_.find(id);
    if (key == keys_.end()) {
      return Failure(fmt::format("no <key> above declares {} for {}", Quoted(id),
                                 wants_nodes() ? "nodes" : "edges"));
    }
    std::tie(value_, key_is_boolean_) = key->second;
    return Tag::kValue;
  }

  void Close() {
    const Tag tag = open_.back();
    open_.pop_back();
    if (tag == Tag::kGraph) undirected_.pop_back();
    if (tag == Tag::kWanted) {
      elements().push_back(std::move(unfinished_.back()));
      unfinished_.pop_back();
    }
    if (tag != Tag::kValue) return;
    value_.text = std::string(WithoutXmlSpace(value_.text));
    if (key_is_boolean_) value_.text = Lowered(value_.text);
    if (open_.back() == Tag::kKey) return SetDefault(std::move(value_));
    unfinished_.back().attributes.push_back(std::move(value_));
  }

  LineReader lines_;
  std::unique_ptr<XML_ParserStruct, ExpatCloser> parser_;
  std::string batch_;
  size_t batch_line_ = 1;
  XML_Index parsed_bytes_ = 0;
  bool ended_ = false;
  Status failure_;
  std::map<std::string, std::pair<Attribute, bool>> keys_;  // By id; true for a boolean.
  std::vector<Tag> open_;
  std::vector<bool> undirected_;  // For each open graph.
  std::vector<GraphElement> unfinished_;
  Attribute value_;
  bool key_is_boolean_ = false;
};

}  // namespace

bool LooksLikeGraphMl(std::string_view start) {
  return WithoutXmlSpace(start).starts_with('<') &&
         start.find("<graphml") != std::string_view::npos;
}

OpenedTable OpenGraphMl(ByteStream bytes, const TableRequest& request) {
  auto table = std::make_unique<GraphMlTable>(std::move(bytes), request);
  REACHDB_TRY(table->Start());
  return {std::move(table)};
}

}  // namespace reachdb
