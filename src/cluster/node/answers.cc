#include "cluster/node/answers.h"

#include <algorithm>
#include <functional>
#include <map>

#include "cluster/node/shared_file.h"

namespace reachdb::cluster {
namespace {

bool FitsRelation(const Question& question, size_t arity) {
  const std::vector<size_t>& columns = question.columns;
  if (question.kind == Question::Kind::kDerivations) return question.values.size() == arity;
  if (question.kind == Question::Kind::kAppend) {
    return question.width <= arity && question.values.size() == 1 && question.values[0].is_string();
  }
  return question.width <= arity && question.values.size() == columns.size() &&
         std::ranges::adjacent_find(columns, std::greater_equal()) == columns.end() &&
         (columns.empty() || columns.back() < arity);
}

// `premises` are those of the rule as it is run.
void PutPremisesOfParts(Share& share, const JoinedInParts& parts, std::span<const FactId> premises,
                        std::string& out) {
  std::map<std::string, Value> bound;
  for (size_t atom = 0; atom < parts.last.size(); ++atom) {
    const Row row = share.engine().Read(premises[atom]);
    for (size_t column = 0; const Expr& argument : parts.last[atom].arguments) {
      bound[argument.variable] = row[column++];
    }
  }
  PutVarint(parts.original.size(), out);
  for (const Atom& atom : parts.original) {
    Row row;
    for (const Expr& argument : atom.arguments) {
      row.push_back(argument.is_variable() ? bound.at(argument.variable) : argument.constant);
    }
    PutVarint(share.OriginOf(share.engine().Find(atom.relation)).value_or(0), out);
    PutRow(row, out);
  }
}

// A row's derivations lie where its rules are joined, which may be any node with an outbox for it.
void PutDerivations(Share& share, RelationId local, const Row& row, std::string& out) {
  LocalEngine& engine = share.engine();
  const std::optional<FactId> fact = engine.Lookup(local, row);
  if (!fact) return;
  const Status searched =
      engine.ForEachDerivation(*fact, [&](size_t rule, std::span<const FactId> premises) {
        if (rule >= share.locale().job.core.rules.size()) return true;  // It only reads an inbox.
        PutVarint(rule, out);
        if (const JoinedInParts* const parts = share.PartsOfRule(rule)) {
          PutPremisesOfParts(share, *parts, premises, out);
          return true;
        }
        const auto is_real = [&](FactId one) { return share.OriginOf(one.relation).has_value(); };
        PutVarint(std::ranges::count_if(premises, is_real), out);
        for (const FactId premise : premises) {
          const std::optional<RelationId> origin = share.OriginOf(premise.relation);
          if (!origin) continue;
          PutVarint(*origin, out);
          PutRow(engine.Read(premise), out);
        }
        return true;
      });
  if (!searched.ok()) throw Abort(searched.error());
}

void PutRows(Share& share, const Share::Part& part, const Question& question, std::string& out) {
  const size_t width = question.passed.empty() ? question.width : part.arity;
  share.engine().Scan(part.own, width, [&](const Row& row) {
    const auto was_read = [&](const Question::Passed& passed) {
      return share.locale().job.slots.Of(row, part.key) % passed.holders < passed.read;
    };
    if (std::ranges::none_of(question.passed, was_read)) {
      PutRow(std::span(row).first(question.width), out);
    }
  });
}

}  // namespace

std::string AnswerFrom(Share& share, const Question& question) {
  LocalEngine& engine = share.engine();
  if (question.kind == Question::Kind::kPlans) return engine.ExplainPlans();
  const Share::Part& part = share.PartOf(question.relation);
  if (!FitsRelation(question, part.arity)) FailAsMalformed(kCoordinator);
  std::string out;
  switch (question.kind) {
    case Question::Kind::kRows:
      PutRows(share, part, question, out);
      break;
    case Question::Kind::kChanges:
      engine.ScanChanges(part.own, question.width, [&](bool added, const Row& row) {
        PutVarint(added ? 1 : 0, out);
        PutRow(row, out);
      });
      break;
    case Question::Kind::kSelection:
      engine.Select(part.own, question.columns, question.values,
                    [&](const Row& row) { PutRow(row, out); });
      break;
    case Question::Kind::kDerivations:
      engine.Begin();
      PutDerivations(share, part.own, question.values, out);
      if (part.outbox) PutDerivations(share, *part.outbox, question.values, out);
      break;
    case Question::Kind::kAppend:
      PutVarint(
          AppendToSharedFile(engine, part.own, question.width, question.values[0].string()) ? 1 : 0,
          out);
      break;
    default:
      PutVarint(engine.Count(part.own), out);
  }
  return out;
}

}  // namespace reachdb::cluster
