#include "rules/rewrites/record_fields.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/limits.h"
#include "base/text.h"
#include "rules/dataflow.h"
#include "rules/editing.h"
#include "rules/printing.h"

namespace reachdb::rewrites {
namespace {

// A condition `variable = element(...(record, i)..., j)`, where an atom has `record` as an
// argument.
struct FieldRead {
  size_t condition = 0;
  size_t atom = 0;
  Expr variable;
  Expr field;  // Of the atom's general form, `r(V1, ..., Vn)`.
};

std::optional<FieldRead> AsFieldRead(const Rule& rule, size_t position) {
  const Expr& condition = rule.body[position].condition;
  if (!condition.is_call(Op::kSame) || !IsNamedVariable(condition.arguments[0]) ||
      !condition.arguments[1].is_call(Op::kElement)) {
    return std::nullopt;
  }
  FieldRead read{position, 0, condition.arguments[0], condition.arguments[1]};
  Expr* record = &read.field;
  while (record->is_call(Op::kElement) && record->arguments[1].is_constant()) {
    record = record->arguments.data();
  }
  if (!IsNamedVariable(*record)) return std::nullopt;
  for (; read.atom < rule.body.size(); ++read.atom) {
    const Atom& atom = rule.body[read.atom].atom;
    const auto column = std::ranges::find(atom.arguments, record->variable, &Expr::variable);
    if (!rule.body[read.atom].is_positive() || column == atom.arguments.end()) continue;
    *record = GeneralAtom({}, atom.arguments.size(), {}).arguments[column - atom.arguments.begin()];
    return read;
  }
  return std::nullopt;
}

// For each atom, the fields of its records that another atom has too, as a column or as a field.
std::map<size_t, std::vector<FieldRead>> JoinedFields(const Rule& rule) {
  std::vector<FieldRead> reads;
  std::vector<Variables> offered(rule.body.size());
  for (size_t position = 0; position < rule.body.size(); ++position) {
    if (rule.body[position].is_positive()) Collect(rule.body[position], offered[position]);
    if (std::optional<FieldRead> read = AsFieldRead(rule, position)) {
      offered[read->atom].insert(read->variable.variable);
      reads.push_back(*std::move(read));
    }
  }
  std::map<size_t, std::vector<FieldRead>> joined;
  for (FieldRead& read : reads) {
    const auto offers = [&](const Variables& some) {
      return some.contains(read.variable.variable);
    };
    if (std::ranges::count_if(offered, offers) > 1) joined[read.atom].push_back(std::move(read));
  }
  return joined;
}

class FieldIndexer {
 public:
  FieldIndexer(Program& program, Notes& notes) : program_(program), notes_(notes) {}

  bool Run() {
    for (Rule& rule : program_.rules) IndexIn(rule);
    program_.rules.insert(program_.rules.end(), added_.begin(), added_.end());
    return !added_.empty();
  }

 private:
  void IndexIn(Rule& rule) {
    std::vector<bool> is_done(rule.body.size());
    for (const auto& [position, reads] : JoinedFields(rule)) {
      Atom& atom = rule.body[position].atom;
      if (program_.relations.at(atom.relation).best) continue;
      if (atom.arguments.size() + reads.size() > kMaxArity) continue;
      atom.relation = HelperFor(atom, reads);
      for (const FieldRead& read : reads) {
        atom.arguments.push_back(read.variable);
        is_done[read.condition] = true;
      }
    }
    ErasePositions(rule.body, [&](size_t position) { return is_done[position]; });
  }

  // Uses that join on the same fields share it.
  std::string HelperFor(const Atom& atom, const std::vector<FieldRead>& reads) {
    const Atom whole = GeneralAtom(atom.relation, atom.arguments.size(), atom.span);
    Atom head = whole;
    for (const FieldRead& read : reads) head.arguments.push_back(read.field);
    const auto [entry, is_new] = helpers_.try_emplace(ToText(head));
    if (!is_new) return entry->second;
    entry->second = head.relation =
        AddHelper(program_, atom.relation, "fields", std::vector<Column>(head.arguments.size()));
    notes_.push_back(fmt::format("{} is joined on {} of its records",
                                 Quoted(ShownName(program_, atom.relation)),
                                 Counted(reads.size(), "field")));
    added_.push_back(
        {.head = std::move(head), .body = {Literal::Positive(whole)}, .span = atom.span});
    return entry->second;
  }

  Program& program_;
  Notes& notes_;
  std::map<std::string, std::string> helpers_;  // By the text of their heads.
  std::vector<Rule> added_;
};

}  // namespace

bool IndexRecordFields(Program& program, Notes& notes) {
  return FieldIndexer(program, notes).Run();
}

}  // namespace reachdb::rewrites
