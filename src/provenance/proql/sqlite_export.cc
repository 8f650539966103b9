#include <fmt/core.h>
#include <sqlite3.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "base/check.h"
#include "provenance/proql/projection.h"
#include "provenance/proql/relational.h"

namespace reachdb::proql {
namespace {

// A derivation with more sources or targets, as a sum may have, goes on in further rows.
constexpr size_t kMaxEndsInRow = 256;

// A SQLite database in memory. Its first failure is kept, and ends all further work.
class Image {
 public:
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  Image() {
    sqlite3* opened = nullptr;
    Note(sqlite3_open(":memory:", &opened));
    database_.reset(opened);
    Execute("BEGIN");
  }

  void Execute(const std::string& sql) {
    if (status_.ok()) Note(sqlite3_exec(database_.get(), sql.c_str(), nullptr, nullptr, nullptr));
  }

  // Returns the statement that inserts into the new table.
  Statement Create(const std::string& table, const std::vector<std::string>& columns) {
    std::string definitions;
    std::string marks;
    for (const std::string& column : columns) {
      definitions += (marks.empty() ? "" : ", ") + column;
      marks += marks.empty() ? "?" : ", ?";
    }
    Execute(fmt::format("CREATE TABLE {} ({})", table, definitions));
    const std::string sql = fmt::format("INSERT INTO {} VALUES ({})", table, marks);
    sqlite3_stmt* statement = nullptr;
    if (status_.ok())
      Note(sqlite3_prepare_v2(database_.get(), sql.c_str(), -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  void Insert(const Statement& statement, const Row& row) {
    if (!status_.ok()) return;
    for (int column = 0; const Value& value : row) Note(Bind(statement.get(), ++column, value));
    sqlite3_step(statement.get());
    Note(sqlite3_reset(statement.get()));
  }

  Result<std::string> Bytes() {
    Execute("COMMIT");
    REACHDB_TRY(status_);
    sqlite3_int64 size = 0;
    const std::unique_ptr<unsigned char, decltype(&sqlite3_free)> bytes(
        sqlite3_serialize(database_.get(), "main", &size, 0), sqlite3_free);
    if (bytes == nullptr)
      return Error{"the provenance graph is too large for SQLite to hold in memory"};
    return std::string(bytes.get(), bytes.get() + size);
  }

 private:
  // A list is a blob, so that it sorts after any text, as it does here.
  static int Bind(sqlite3_stmt* statement, int column, const Value& value) {
    if (value.is_null()) return sqlite3_bind_null(statement, column);
    if (value.is_integer()) return sqlite3_bind_int64(statement, column, value.integer());
    if (value.is_number()) return sqlite3_bind_double(statement, column, value.number());
    if (value.is_string()) {
      const std::string& text = value.string();
      return sqlite3_bind_text64(statement, column, text.data(), text.size(), SQLITE_STATIC,
                                 SQLITE_UTF8);
    }
    const std::string text = value.ToLiteral();
    return sqlite3_bind_blob64(statement, column, text.data(), text.size(), SQLITE_TRANSIENT);
  }

  void Note(int code) {
    if (code == SQLITE_OK || !status_.ok()) return;
    status_ = Error{fmt::format("cannot export to SQLite: {}", sqlite3_errmsg(database_.get()))};
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> database_{nullptr, sqlite3_close};
  Status status_;
};

Value IdOf(Vertex vertex) { return int64_t{vertex}; }

void WriteTuples(const Network& network, Image& image) {
  const auto tuples = image.Create("tuple", {"id INTEGER PRIMARY KEY", "relation", "text", "base"});
  for (Vertex vertex = 0; vertex < network.size(); ++vertex) {
    if (!network.IsTuple(vertex)) continue;
    const std::string& name = network.NameOf(vertex);
    image.Insert(tuples,
                 {IdOf(vertex), network.IsIn(vertex, name) ? name : Value(), network.TextOf(vertex),
                  network.graph().IsBase(network.NodeOf(vertex)) ? 1 : 0});
  }
  image.Execute("CREATE INDEX tuple_relation ON tuple (relation)");
}

void WriteRelation(const provenance::RelationInfo& relation, Network& network, Image& image) {
  std::vector<std::string> columns = {"\"$id\" INTEGER PRIMARY KEY"};
  for (size_t column = 0; column < relation.columns.size(); ++column) {
    columns.push_back(SqlColumnName(relation, column));
  }
  const auto table = image.Create(SqlName("relation ", relation.name), columns);
  for (const Vertex tuple : network.TuplesOf(relation.name)) {
    Row row = network.graph().RowOf(network.NodeOf(tuple));
    row.insert(row.begin(), IdOf(tuple));
    image.Insert(table, row);
  }
}

void AppendEnds(std::span<const Vertex> ends, size_t first, size_t width, Row& row) {
  for (size_t i = first; i < first + width; ++i)
    row.push_back(i < ends.size() ? IdOf(ends[i]) : Value());
}

void WriteMapping(const std::string& name, const MappingTable& shape,
                  std::span<const Vertex> derivations, const Network& network, Image& image) {
  const auto [targets, sources, spills] = shape;
  std::vector<std::string> columns = {"derivation"};
  for (size_t i = 1; i <= targets; ++i) columns.push_back(fmt::format("target{}", i));
  for (size_t i = 1; i <= sources; ++i) columns.push_back(fmt::format("source{}", i));
  const auto table = image.Create(SqlName("mapping ", name), columns);
  for (const Vertex derivation : derivations) {
    const size_t ends =
        std::max(network.Outputs(derivation).size(), network.Inputs(derivation).size());
    for (size_t first = 0; first < ends; first += kMaxEndsInRow) {
      Row row = {IdOf(derivation)};
      AppendEnds(network.Outputs(derivation), first, targets, row);
      AppendEnds(network.Inputs(derivation), first, sources, row);
      image.Insert(table, row);
    }
  }
}

Status WriteDerivations(const Network& network, const MappingTables& tables, Image& image) {
  const auto derivations =
      image.Create("derivation", {"id INTEGER PRIMARY KEY", "mapping", "text"});
  const auto edges =
      image.Create("edge", {"target INTEGER", "derivation INTEGER", "mapping", "source INTEGER"});
  std::vector<std::vector<Vertex>> by_mapping(network.mappings().size());
  for (Vertex vertex = 0; vertex < network.size(); ++vertex) {
    if (network.IsTuple(vertex)) continue;
    by_mapping[network.MappingOf(vertex)].push_back(vertex);
    image.Insert(derivations, {IdOf(vertex), network.NameOf(vertex), network.TextOf(vertex)});
    for (const Vertex target : network.Outputs(vertex)) {
      for (const Vertex source : network.Inputs(vertex)) {
        image.Insert(edges, {IdOf(target), IdOf(vertex), network.NameOf(vertex), IdOf(source)});
      }
      REACHDB_TRY(network.graph().Spend(network.Inputs(vertex).size()));
    }
  }
  image.Execute(
      "CREATE INDEX edge_target ON edge (target); CREATE INDEX edge_source ON edge (source)");
  for (size_t mapping = 0; mapping < by_mapping.size(); ++mapping) {
    const std::string& name = network.mappings()[mapping];
    WriteMapping(name, tables.at(name), by_mapping[mapping], network, image);
  }
  return {};
}

}  // namespace

Result<MappingTables> MeasureMappings(Network& network) {
  network.TuplesOf("");
  for (Vertex vertex = 0; vertex < network.size(); ++vertex) REACHDB_TRY(network.Expand(vertex));
  MappingTables tables;
  for (const std::string& name : network.mappings()) tables.try_emplace(name);
  for (Vertex vertex = 0; vertex < network.size(); ++vertex) {
    if (network.IsTuple(vertex)) continue;
    MappingTable& table = tables.at(network.NameOf(vertex));
    const size_t targets = network.Outputs(vertex).size();
    const size_t sources = network.Inputs(vertex).size();
    table.targets = std::clamp(targets, table.targets, kMaxEndsInRow);
    table.sources = std::clamp(sources, table.sources, kMaxEndsInRow);
    table.spills |= std::max(targets, sources) > kMaxEndsInRow;
  }
  return tables;
}

Result<std::string> ExportToSqlite(Network& network) {
  Image image;
  for (const provenance::RelationInfo* relation : network.NamedRelations())
    WriteRelation(*relation, network, image);
  REACHDB_ASSIGN(const MappingTables tables, MeasureMappings(network));
  WriteTuples(network, image);
  REACHDB_TRY(WriteDerivations(network, tables, image));
  return image.Bytes();
}

}  // namespace reachdb::proql
