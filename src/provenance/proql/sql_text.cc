#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/check.h"
#include "provenance/proql/names.h"
#include "provenance/proql/relational.h"
#include "rules/operators.h"

namespace reachdb::proql {
namespace {

std::string Enclosed(char quote, std::string_view text) {
  std::string enclosed(1, quote);
  for (const char byte : text) enclosed.append(byte == quote ? 2 : 1, byte);
  return enclosed + quote;
}

std::string SqlLiteral(const Value& value) {
  if (!value.is_string()) return value.is_null() ? "NULL" : value.ToLiteral();
  std::string literal;
  for (const char byte : Enclosed('\'', value.string())) {
    literal += byte == '\0' ? "' || char(0) || '" : std::string(1, byte);
  }
  return value.string().find('\0') == std::string::npos ? literal : "(" + literal + ")";
}

std::string JoinedWith(std::string_view separator, const std::vector<std::string>& parts) {
  std::string text;
  for (const std::string& part : parts)
    text += fmt::format("{}{}", text.empty() ? "" : separator, part);
  return text;
}

// SQLite takes only so many terms in one compound.
std::string UnionOf(std::vector<std::string> selects) {
  constexpr size_t kMostTerms = 400;
  constexpr std::string_view kGap = "\n  UNION ALL ";
  if (selects.empty()) return "SELECT NULL AS target, NULL AS derivation, NULL AS source";
  while (selects.size() > kMostTerms) {
    const std::string last = JoinedWith(kGap, {selects.end() - kMostTerms, selects.end()});
    selects.resize(selects.size() - kMostTerms);
    selects.insert(selects.begin(), "SELECT * FROM (" + last + ")");
  }
  return JoinedWith(kGap, selects);
}

// A SELECT for each pair of a target column and a source column.
void AddPairs(const std::string& mapping, const MappingTable& table,
              std::vector<std::string>& selects) {
  const std::string name = SqlName("mapping ", mapping);
  const std::string from =
      table.spills ? fmt::format("{0} AS t JOIN {0} AS s USING (derivation)", name) : name;
  for (size_t target = 1; target <= table.targets; ++target) {
    for (size_t source = 1; source <= table.sources; ++source) {
      selects.push_back(
          fmt::format("SELECT {}target{} AS target, derivation, {}source{} AS source FROM {}",
                      table.spills ? "t." : "", target, table.spills ? "s." : "", source, from));
    }
  }
}

// A step is a join with the table of its mapping, or with those of all, read as pairs of ends. Each
// `<-+` is one with a recursive table of its own.
class SqlWriter {
 public:
  SqlWriter(const Query& query, const Network& network, const MappingTables& tables)
      : query_(&query), network_(&network), tables_(&tables) {}

  std::string Write() {
    Block block;
    for (const Path& path : query_->matches) AddPath(path, block);
    for (const Term& condition : query_->conditions)
      block.tests.push_back(Condition(condition, block));
    std::vector<std::string> ids;
    std::vector<std::string> texts;
    for (const Use& use : query_->returns) {
      ids.push_back(block.nodes.at(use.slot));
      texts.push_back(fmt::format("(SELECT text FROM {} WHERE id = {}) AS {}", TableOf(use),
                                  ids.back(), Enclosed('"', use.text.substr(1))));
    }
    const std::string rest = FromAndWhere(block, "\n");
    return fmt::format(
        "{}SELECT {}\n{}\nGROUP BY {};\n",
        definitions_.empty() ? "" : "WITH RECURSIVE " + JoinedWith(",\n", definitions_) + "\n",
        JoinedWith(",\n  ", texts), rest, JoinedWith(", ", ids));
  }

 private:
  struct Block {
    std::map<Slot, std::string> nodes;  // The column that holds each variable's id.
    std::vector<std::string> tables;
    std::vector<std::string> tests;
    std::string end;  // The column that holds the tuple which the path has come to.
  };

  bool IsTuple(const Use& use) const {
    return query_->variables[use.slot].kind == Variable::Kind::kTuple;
  }
  std::string_view TableOf(const Use& use) const { return IsTuple(use) ? "tuple" : "derivation"; }

  static std::string FromAndWhere(const Block& block, std::string_view gap) {
    std::string from = "FROM " + JoinedWith(", ", block.tables);
    if (block.tests.empty()) return from;
    return fmt::format("{}{}WHERE {}", from, gap,
                       JoinedWith(fmt::format("{}AND ", gap), block.tests));
  }

  std::string AddTable(std::string_view table, Block& block) {
    std::string alias = fmt::format("s{}", ++aliases_);
    block.tables.push_back(fmt::format("{} AS {}", table, alias));
    return alias;
  }

  static std::string Membership(const std::string& id, const std::string& relation) {
    return fmt::format("{} IN (SELECT id FROM tuple WHERE relation = {})", id,
                       SqlLiteral(relation));
  }

  static void Bind(const Use& use, const std::string& id, Block& block) {
    if (!use) return;
    const auto [entry, is_new] = block.nodes.emplace(use.slot, id);
    if (!is_new) block.tests.push_back(id + " = " + entry->second);
  }

  static void AddTuple(const Position& tuple, const std::string& id, Block& block) {
    if (tuple.name) block.tests.push_back(Membership(id, tuple.name.text));
    Bind(tuple.variable, id, block);
  }

  // Of any mapping, if none is named.
  std::string StepsOf(const std::string& mapping) {
    std::string name = mapping.empty() ? "step" : SqlName("step ", mapping);
    if (!steps_.insert(mapping).second) return name;
    std::vector<std::string> selects;
    for (const auto& [other, table] : *tables_) {
      if (mapping.empty() || other == mapping) AddPairs(other, table, selects);
    }
    definitions_.push_back(fmt::format(
        "{} AS MATERIALIZED (SELECT * FROM (\n  {})\n  WHERE target NOT NULL AND source NOT NULL)",
        name, UnionOf(std::move(selects))));
    return name;
  }

  // Puts the joins so far into a table of their distinct bindings. So a path of any length stays
  // within SQLite's limit on a join, and routes that meet again are followed once.
  void FoldIfFull(Block& block) {
    constexpr size_t kMostTables = 6;
    if (block.tables.size() < kMostTables) return;
    const std::string name = fmt::format("stage{}", definitions_.size() + 1);
    Block folded;
    const std::string alias = AddTable(name, folded);
    folded.end = alias + ".source";
    std::string columns = block.end + " AS source";
    for (const auto& [slot, id] : block.nodes) {
      columns += fmt::format(", {} AS v{}", id, slot);
      folded.nodes[slot] = fmt::format("{}.v{}", alias, slot);
    }
    definitions_.push_back(fmt::format("{} AS MATERIALIZED (\n  SELECT DISTINCT {}\n  {})", name,
                                       columns, FromAndWhere(block, "\n  ")));
    block = std::move(folded);
  }

  std::string AddWalk(const Position& start) {
    const std::string& relation = start.name || !start.variable
                                      ? start.name.text
                                      : query_->variables[start.variable.slot].relation;
    const std::string steps = StepsOf("");
    std::string name = fmt::format("walk{}", definitions_.size() + 1);
    definitions_.push_back(fmt::format(
        "{0}(target, source) AS (\n  SELECT target, source FROM {1}{2}\n  UNION\n"
        "  SELECT {0}.target, {1}.source FROM {0} JOIN {1} ON {1}.target = {0}.source)",
        name, steps, relation.empty() ? "" : " WHERE " + Membership("target", relation)));
    return name;
  }

  void AddPath(const Path& path, Block& block) {
    if (path.size() == 1) {
      FoldIfFull(block);
      block.end = AddTable("tuple", block) + ".id";
      AddTuple(path[0], block.end, block);
    }
    for (size_t at = 1; at < path.size(); at += 2) {
      FoldIfFull(block);
      const Position& step = path[at];
      const std::string alias = AddTable(
          step.kind == Position::Kind::kWalk ? AddWalk(path[at - 1]) : StepsOf(step.name.text),
          block);
      if (at == 1) {
        AddTuple(path[0], alias + ".target", block);
      } else {
        block.tests.push_back(fmt::format("{}.target = {}", alias, block.end));
      }
      Bind(step.variable, alias + ".derivation", block);
      block.end = alias + ".source";
      AddTuple(path[at + 1], block.end, block);
    }
  }

  std::string Attribute(const Term& term, const std::string& id) const {
    const std::string& known = query_->variables[term.variable.slot].relation;
    std::map<std::string, std::string> lookups;
    for (const provenance::RelationInfo* relation : network_->NamedRelations()) {
      if (!known.empty() && relation->name != known) continue;
      const std::optional<size_t> column = FindAttribute(*relation, term.name.text);
      if (!column) continue;
      lookups.emplace(relation->name, fmt::format("(SELECT {} FROM {} WHERE \"$id\" = {})",
                                                  SqlColumnName(*relation, *column),
                                                  SqlName("relation ", relation->name), id));
    }
    if (lookups.size() < 2) return lookups.empty() ? "NULL" : lookups.begin()->second;
    std::string text = fmt::format("CASE (SELECT relation FROM tuple WHERE id = {})", id);
    for (const auto& [name, lookup] : lookups)
      text += fmt::format(" WHEN {} THEN {}", SqlLiteral(name), lookup);
    return text + " END";
  }

  static bool IsCondition(const Term& term) {
    if (term.kind == Term::Kind::kCall) return term.op >= Op::kLess;
    return term.kind == Term::Kind::kMembership || term.kind == Term::Kind::kPath;
  }

  std::string Scalar(const Term& term, const Block& block) {
    if (IsCondition(term)) {
      return fmt::format("CASE {} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END",
                         Condition(term, block));
    }
    if (term.kind == Term::Kind::kConstant) return SqlLiteral(term.constant);
    if (term.variable) {
      const std::string& id = block.nodes.at(term.variable.slot);
      if (term.kind == Term::Kind::kAttribute) return Attribute(term, id);
      return fmt::format("(SELECT {} FROM {} WHERE id = {})",
                         IsTuple(term.variable) ? "text" : "mapping", TableOf(term.variable), id);
    }
    const std::string left = Scalar(term.operands[0], block);
    const std::string right = Scalar(term.operands[1], block);
    if (term.op >= Op::kLeast)
      return fmt::format("{}({}, {})", term.op == Op::kLeast ? "min" : "max", left, right);
    return fmt::format("({} {} {})", left, term.op == Op::kDivide ? "* 1.0 /" : Spelling(term.op),
                       right);
  }

  std::string Condition(const Term& term, const Block& block) {
    if (!IsCondition(term)) return fmt::format("({} = 'true')", Scalar(term, block));
    if (term.kind == Term::Kind::kMembership) {
      return "(" + Membership(block.nodes.at(term.variable.slot), term.name.text) + ")";
    }
    if (term.kind == Term::Kind::kPath) {
      Block inner;
      AddPath(term.path, inner);
      for (const auto& [slot, id] : inner.nodes) {
        if (block.nodes.contains(slot)) inner.tests.push_back(id + " = " + block.nodes.at(slot));
      }
      return fmt::format("EXISTS (SELECT 1 {})", FromAndWhere(inner, " "));
    }
    std::vector<std::string> operands;
    for (const Term& operand : term.operands) {
      operands.push_back(term.op >= Op::kAnd ? Condition(operand, block) : Scalar(operand, block));
    }
    return fmt::format("({}{})", term.op == Op::kNot ? "NOT " : "",
                       JoinedWith(InfixOf(term.op), operands));
  }

  static std::string InfixOf(Op op) {
    static const std::map<Op, std::string_view> kWords = {
        {Op::kAnd, "AND"}, {Op::kOr, "OR"}, {Op::kEqual, "="}, {Op::kNotEqual, "<>"}};
    return fmt::format(" {} ", kWords.contains(op) ? kWords.at(op) : Spelling(op));
  }

  const Query* query_;
  const Network* network_;
  const MappingTables* tables_;
  std::vector<std::string> definitions_;  // Those of the WITH.
  std::set<std::string> steps_;           // The mappings that have one.
  size_t aliases_ = 0;
};

}  // namespace

std::string SqlName(std::string_view prefix, std::string_view name) {
  std::string marked(prefix);
  for (const char byte : name) {
    if (byte == '^' || (byte >= 'A' && byte <= 'Z')) marked += '^';
    marked += byte;
  }
  return Enclosed('"', marked);
}

std::string SqlColumnName(const provenance::RelationInfo& relation, size_t column) {
  const std::string name = AttributeName(relation, column);
  return SqlName("",
                 FindAttribute(relation, name) == column ? name : fmt::format("${}", column + 1));
}

Result<std::string> AnswerAsSql(const Query& query, const Network& network,
                                const MappingTables& tables) {
  if (query.semiring) {
    return ErrorAt(query.semiring.span, "only a projection can be written as SQL",
                   "keep what is between the braces");
  }
  return SqlWriter(query, network, tables).Write();
}

}  // namespace reachdb::proql
