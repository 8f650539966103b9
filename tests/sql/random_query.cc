#include "sql/random_query.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

namespace reachdb {
namespace {

using fmt::format;

// The type of a column is a letter, `i` or `t`, and that of a query a string of them.
struct ColumnName {
  std::string name;
  char type;
};
using Visible = std::vector<ColumnName>;

struct Source {
  std::string name;
  Visible columns;
};

// Marks a part that the two systems spell differently. Marks nest.
std::string Either(const std::string& ours, const std::string& sqlite) {
  return format("[{}@{}]", ours, sqlite);
}

std::string Spelt(std::string_view marked, bool for_sqlite) {
  std::string text;
  std::vector<bool> in_sqlite;
  for (const char c : marked) {
    if (c == '[') {
      in_sqlite.push_back(false);
    } else if (c == '@') {
      in_sqlite.back() = true;
    } else if (c == ']') {
      in_sqlite.pop_back();
    } else if (std::count(in_sqlite.begin(), in_sqlite.end(), !for_sqlite) == 0) {
      text += c == '{' ? '[' : c == '}' ? ']' : c;
    }
  }
  return text;
}

template <typename Make>
std::string Listed(size_t count, const Make& make) {
  std::string list;
  for (size_t i = 0; i < count; ++i) list += (i > 0 ? ", " : "") + make(i);
  return list;
}

Visible ColumnsOf(std::string_view types) {
  Visible columns;
  for (const char type : types) columns.push_back({format("c{}", columns.size()), type});
  return columns;
}

std::string Names(size_t count) {
  return Listed(count, [](size_t i) { return format("c{}", i); });
}

Visible operator+(Visible first, const Visible& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// `depth` is how many more levels of subquery are allowed, and `size` of expression.
class Generator {
 public:
  explicit Generator(oracle::Dice& dice) : dice_(dice) {}

  RandomQuery Make(bool recursive) {
    std::string text;
    if (recursive || dice_.Percent(25)) text = "WITH RECURSIVE " + Named(recursive) + "\n";
    const std::string types = Types();
    text += Query(types, {}, 2);
    const bool ordered = dice_.Percent(20);
    if (ordered) {
      text += format(" ORDER BY {} LIMIT {} OFFSET {}", Order(types.size()), dice_.Between(1, 6),
                     dice_.Below(2));
    }
    return {Spelt(text, false), Spelt(text, true), ordered};
  }

 private:
  const char* Pick(std::initializer_list<const char*> words) { return dice_.Pick(words); }
  const char* Comparison() { return Pick({"=", "=", "<>", "<", "<=", ">", ">="}); }
  std::string Types() { return Pick({"i", "ii", "ii", "it", "iit"}); }
  std::string Alias() { return format("t{}", ++aliases_); }

  std::string Order(size_t columns) {
    return Listed(columns, [&](size_t i) {
      return format(
          "c{} {}", i,
          dice_.Pick<std::string>({Either("", "NULLS LAST"), "DESC " + Either("", "NULLS FIRST"),
                                   "NULLS FIRST", "DESC NULLS LAST"}));
    });
  }

  std::string Leaf(char type, const Visible& visible, size_t constant_chance = 15) {
    std::vector<std::string> names;
    for (const ColumnName& column : visible) {
      if (column.type == type) names.push_back(column.name);
    }
    if (!names.empty() && !dice_.Percent(constant_chance)) return dice_.Pick(names);
    if (dice_.Percent(8)) return type == 'i' ? "CAST(NULL AS INT)" : "CAST(NULL AS TEXT)";
    return type == 'i' ? format("({} + 0)", dice_.Between(-1, 3))
                       : Pick({"lower('x')", "lower('xy')"});
  }

  std::string Value(char type, const Visible& visible, int depth, int size = 1) {
    if (size == 0 || dice_.Percent(60)) return Leaf(type, visible);
    const auto part = [&](char of) { return Value(of, visible, depth, size - 1); };
    const size_t form = dice_.Below(depth > 0 ? 9 : 6);
    if (form == 0)
      return format("{}({}, {})", Pick({"coalesce", "nullif"}), part(type), part(type));
    if (form == 1) {
      return format("CASE WHEN {} THEN {} ELSE {} END", Condition(visible, depth, 0), part(type),
                    part(type));
    }
    if (form == 6)
      return format("(SELECT {}(c0) FROM {})", Pick({"min", "max"}),
                    Derived({type}, visible, depth));
    if (form == 7)
      return format("({} ORDER BY {} LIMIT 1)", Query({type}, visible, depth - 1), Order(1));
    if (type == 't') {
      if (form == 2) return format("({} || {})", part('t'), part(dice_.Pick({'i', 't'})));
      return form == 3 ? format("CAST({} AS TEXT)", part('i')) : format("substr({}, 2)", part('t'));
    }
    if (form == 2) return format("({} {} {})", part('i'), Pick({"+", "-", "*"}), part('i'));
    if (form == 3) return format("({} {} nullif({}, 0))", part('i'), Pick({"/", "%"}), part('i'));
    if (form == 4) return format("length({})", part('t'));
    if (form == 5) {
      return format("CASE ({}) WHEN true THEN 1 WHEN false THEN 0 END",
                    Condition(visible, depth, 1));
    }
    const std::string alias = Alias();
    if (dice_.Percent(30))
      return format("(SELECT {0}.a FROM k {0} WHERE {0}.id = {1})", alias, Leaf('i', visible));
    return format("(SELECT {} FROM {})", Pick({"count(*)", "count(c0)", "sum(c0)"}),
                  Derived("i", visible, depth));
  }

  std::string SubqueryTest(const Visible& visible, int depth) {
    const char* negation = Pick({"", "NOT "});
    const size_t form = dice_.Below(7);
    if (form < 2) return format("{}EXISTS ({})", negation, Query("i", visible, depth - 1));
    const std::string value = Value('i', visible, 0);
    if (form == 2) {
      return format("({}, {}) {}IN ({})", value, Leaf('i', visible), negation,
                    Query("ii", visible, depth - 1));
    }
    const std::string rows = Query("i", visible, depth - 1);
    if (form < 6) return format("{} {}IN ({})", value, negation, rows);
    const bool all = dice_.Percent(50);
    const std::string left = format("{} {}", value, Comparison());
    const std::string some = format("EXISTS (SELECT 1 FROM ({}) q WHERE ({} q.c0) IS", rows, left);
    return Either(format("{} {} ({})", left, all ? "ALL" : "ANY", rows),
                  format("CASE WHEN {0} {1}) THEN {1} WHEN {0} NULL) THEN NULL ELSE {2} END", some,
                         !all, all));
  }

  std::string Condition(const Visible& visible, int depth, int size = 1) {
    if (size > 0 && dice_.Percent(30)) {
      return format("{}({} {} {})", Pick({"", "", "NOT "}), Condition(visible, depth, size - 1),
                    Pick({"AND", "OR"}), Condition(visible, depth, size - 1));
    }
    if (depth > 0 && dice_.Percent(40)) return SubqueryTest(visible, depth);
    const char type = dice_.Percent(85) ? 'i' : 't';
    const std::string left = Value(type, visible, depth, size);
    const std::string right = Leaf(type, visible);
    const char* negation = Pick({"", "NOT "});
    const size_t form = dice_.Below(12);
    if (form == 0) return format("{} IS {}NULL", left, negation);
    if (form == 1) return format("({} IS {}DISTINCT FROM {})", left, negation, right);
    if (form == 2)
      return format("{} {}BETWEEN {} AND {}", left, negation, right, Leaf(type, visible));
    if (form == 3) {
      return format("{} {}IN ({})", left, negation,
                    Listed(dice_.Pick({1, 2, 9}), [&](size_t) { return Leaf(type, visible, 70); }));
    }
    if (form == 4)
      return format("{} {}LIKE {}", Leaf('t', visible), negation, Pick({"'x%'", "'_y'", "'%y%'"}));
    return format("{} {} {}", left, Comparison(), right);
  }

  std::string Derived(const std::string& types, const Visible& outer, int depth) {
    return format("({}) {}", Query(types, outer, depth - 1), Alias());
  }

  Source Table(const Visible& outer, int depth) {
    Source source = dice_.Pick(sources_);
    if (depth > 0 && dice_.Percent(25)) {
      const std::string types = Types();
      source = {format("({})", dice_.Percent(15) ? FirstOfEach(types, outer, depth)
                                                 : Query(types, outer, depth - 1)),
                ColumnsOf(types)};
    }
    const std::string alias = Alias();
    for (ColumnName& column : source.columns) column.name = format("{}.{}", alias, column.name);
    return {format("{} {}", source.name, alias), source.columns};
  }

  std::string FirstOfEach(const std::string& types, const Visible& outer, int depth) {
    const std::string rows = Derived(types, outer, depth);
    const std::string order = Order(types.size());
    return Either(format("SELECT DISTINCT ON (c0) * FROM {} ORDER BY {}", rows, order),
                  format("SELECT {} FROM (SELECT *, row_number() OVER (PARTITION BY c0 ORDER BY "
                         "{}) AS n FROM {}) WHERE n = 1",
                         Names(types.size()), order, rows));
  }

  Source From(const Visible& outer, int depth) {
    Source from = Table(outer, depth);
    // SQLite 3.40 can lose the rows of a RIGHT JOIN that follows a condition on outer columns.
    bool may_keep_right = true;
    for (int joins = dice_.Pick({0, 0, 0, 1, 1, 2}); joins > 0; --joins) {
      const Source right = Table(outer, depth);
      std::string on = format("{} = {}", Leaf('i', from.columns, 0), Leaf('i', right.columns, 0));
      from.columns = from.columns + right.columns;
      const char* kind =
          may_keep_right && dice_.Percent(30) ? Pick({"RIGHT", "FULL"}) : Pick({"", "LEFT"});
      if (dice_.Percent(30)) {
        on += Pick({" AND ", " AND ", " OR "}) + Condition(from.columns + outer, depth - 1, 0);
        may_keep_right = false;
      }
      from.name += format(" {} JOIN {} ON {}", kind, right.name, on);
    }
    return from;
  }

  // Always of the query's own columns: an aggregate of outer ones belongs to the outer query.
  std::string Aggregate(char type, const Visible& own) {
    const std::string value = Leaf('i', own, 0);
    const std::string filter =
        dice_.Percent(15) ? format(" FILTER (WHERE {} > 0)", Leaf('i', own, 0)) : "";
    if (type == 't') return format("max({} || 'x'){}", value, filter);
    if (dice_.Percent(20)) return "count(*)" + filter;
    if (dice_.Percent(10)) return format("CAST(floor(avg({}) * 4) AS INT)", value);
    return format("{}({}{}){}", Pick({"count", "sum", "min", "max"}), Pick({"", "", "DISTINCT "}),
                  value, filter);
  }

  std::string Select(const std::string& types, const Visible& outer, int depth) {
    const Source from = From(outer, depth);
    const Visible visible = from.columns + outer;
    std::string rest = " FROM " + from.name;
    if (!outer.empty() && dice_.Percent(60)) {
      rest +=
          format(" WHERE {} {} {}", Leaf('i', from.columns, 0), Comparison(), Leaf('i', outer, 0));
      if (dice_.Percent(30)) rest += " AND " + Condition(visible, depth);
    } else if (dice_.Percent(50)) {
      rest += " WHERE " + Condition(visible, depth);
    }
    const bool grouped = dice_.Percent(25);
    Visible keys;
    while (grouped && keys.size() < 2 && dice_.Percent(60))
      keys.push_back(dice_.Pick(from.columns));
    if (!keys.empty())
      rest += " GROUP BY " + Listed(keys.size(), [&](size_t i) { return keys[i].name; });
    if (grouped && dice_.Percent(30)) {
      rest += format(" HAVING {} {} {}", Aggregate('i', from.columns), Comparison(),
                     Value('i', keys, depth));
    }
    const std::string targets = Listed(types.size(), [&](size_t i) {
      const bool folds = grouped && (i + 1 == types.size() || dice_.Percent(30));
      return format("{} AS c{}",
                    folds ? Aggregate(types[i], from.columns)
                          : Value(types[i], grouped ? keys : visible, depth),
                    i);
    });
    return format("SELECT {}{}{}", dice_.Percent(15) ? "DISTINCT " : "", targets, rest);
  }

  std::string Query(const std::string& types, const Visible& outer, int depth) {
    if (!dice_.Percent(depth > 0 ? 20 : 10)) return Select(types, outer, depth);
    const std::string left = Select(types, outer, depth - 1);
    const std::string right = Select(types, outer, depth - 1);
    if (dice_.Percent(80)) {
      return format("{} {} {}", left, Pick({"UNION", "UNION ALL", "EXCEPT", "INTERSECT"}), right);
    }
    const char* operation = Pick({"EXCEPT", "INTERSECT"});
    const std::string numbered =
        format("SELECT *, row_number() OVER (PARTITION BY {}) FROM", Names(types.size()));
    return Either(format("{} {} ALL {}", left, operation, right),
                  format("SELECT {0} FROM ({1} ({2}) {3} {1} ({4}))", Names(types.size()), numbered,
                         left, operation, right));
  }

  // Each form ends on any data: by UNION over few values, by a depth, or by a cycle check.
  std::string Recursion() {
    const Visible step = {{"w.c0", 'i'}, {"w.c1", 'i'}, {"x.a", 'i'}, {"x.b", 'i'}};
    const std::string start = Select("ii", {}, 0);
    const std::string join =
        format("FROM w {}JOIN {} x ON x.a = w.c1", Pick({"", "", "LEFT "}), Pick({"e", "r"}));
    const std::string test =
        dice_.Pick<std::string>({"true", Condition(step, 0), "x.b NOT IN (SELECT a FROM k)",
                                 "NOT EXISTS (SELECT 1 FROM r WHERE r.a = w.c1 + 1 AND w.c0 < 2)",
                                 "NOT EXISTS (SELECT 1 FROM k WHERE k.id = w.c1 AND k.a > x.b)"});
    const size_t form = dice_.Below(4);
    if (form == 0)
      return format("w(c0, c1) AS ({} UNION SELECT w.c0, x.b {} WHERE {})", start, join, test);
    if (form == 1) {
      return format(
          "w(c0, c1) AS ({} UNION SELECT ({}) % 4, x.b {} WHERE {} UNION SELECT c1, c0 FROM w)",
          start, Value('i', step, 0), join, test);
    }
    if (form == 2) {
      return format(
          "w(c0, c1) AS (SELECT 0, a FROM k UNION ALL SELECT w.c0 + 1, x.b {} WHERE w.c0 < 3 AND "
          "({}))",
          join, test);
    }
    return format(
        "w(c0, c1, p) AS (SELECT id, a, {} FROM k UNION ALL SELECT w.c0, x.b, {} {} WHERE {} AND "
        "({}))",
        Either("ARRAY{a}", "CAST(a AS TEXT)"), "p || x.b", join,
        Either("x.b <> ALL(p)", "instr(p, x.b) = 0"), test);
  }

  std::string Named(bool recursive) {
    const std::string definition =
        recursive ? Recursion() : format("w AS ({})", Query("ii", {}, 1));
    sources_.insert(sources_.end(), 4, {"w", ColumnsOf("ii")});
    return definition;
  }

  oracle::Dice& dice_;
  int aliases_ = 0;
  std::vector<Source> sources_ = {{"r", {{"a", 'i'}, {"b", 'i'}, {"s", 't'}}},
                                  {"e", {{"a", 'i'}, {"b", 'i'}}},
                                  {"k", {{"id", 'i'}, {"a", 'i'}, {"s", 't'}}}};
};

}  // namespace

RandomQuery MakeRandomQuery(oracle::Dice& dice, bool recursive) {
  return Generator(dice).Make(recursive);
}

}  // namespace reachdb
