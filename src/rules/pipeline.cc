#include "rules/pipeline.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "rules/admission.h"
#include "rules/checks.h"
#include "rules/lowering.h"
#include "rules/outputs.h"
#include "rules/printing.h"
#include "rules/rewrites/record_fields.h"
#include "rules/rewrites/rewrites.h"

namespace reachdb {
namespace {

struct Rewrite {
  std::string_view name;
  bool (*apply)(Program& program, rewrites::Notes& notes);
  bool (*without_selection)(Program& program, rewrites::Notes& notes) = nullptr;  // If it differs.
};

constexpr std::string_view kAggregateSelection = "aggregate-selection";

// In the order in which they run.
constexpr auto kRewrites = std::to_array<Rewrite>({
    {"equalities", rewrites::MergeEqualities},
    {"inlining", rewrites::InlineHelpers},
    {"copies", rewrites::RemoveCopies},
    {"magic-sets", rewrites::ReorderRecursions, rewrites::ReorderUnprunedRecursions},
    {kAggregateSelection, rewrites::SelectAggregates},
    {"unused-columns", rewrites::DropUnusedColumns},
    {"copies", rewrites::RemoveCopies},
    {"magic-sets", rewrites::ApplyMagicSets},
    {"independent-parts", rewrites::HoistIndependentParts},
    {"record-fields", rewrites::IndexRecordFields},
    {"join-splitting", rewrites::SplitJoins},
});

Status CheckRewriteNames(std::span<const std::string> names) {
  const std::vector<std::string> known = RewriteNames();
  for (const std::string& name : names) {
    if (std::ranges::find(known, name) != known.end()) continue;
    std::string list;
    for (const std::string& valid : known) list += (list.empty() ? "" : ", ") + valid;
    return Error{.message = "unknown rewrite " + Quoted(name), .hint = "the rewrites are " + list};
  }
  return {};
}

Stage RunRewrite(const Rewrite& rewrite, Program& program, bool selects) {
  const bool differs = !selects && rewrite.without_selection != nullptr;
  Stage stage{.name = std::string(rewrite.name)};
  if ((differs ? rewrite.without_selection : rewrite.apply)(program, stage.notes)) {
    DropUnneeded(program);
    stage.program = program;
  }
  return stage;
}

}  // namespace

Result<Compiled> Compile(Program program, std::span<const std::string> outputs,
                         std::span<const std::string> disabled_rewrites) {
  REACHDB_TRY(CheckRewriteNames(disabled_rewrites));
  REACHDB_TRY(Check(program));
  REACHDB_ASSIGN(const Strata written, Stratify(program));
  REACHDB_ASSIGN(program.outputs, ResolveOutputs(program, written, outputs));
  program.views.clear();

  Compiled compiled;
  std::vector<Fact> facts = std::exchange(program.facts, {});
  compiled.stages.push_back({.name = "rules", .program = program});
  compiled.bases = Lower(program);
  DropUnneeded(program);
  compiled.stages.push_back({.name = "core form", .program = program});
  const bool in_rounds = NeedsRounds(program);
  const char* const why_off = in_rounds ? "not in a program that needs rounds" : "turned off";
  compiled.warnings = rewrites::FindReversals(program);
  const bool selects = std::ranges::count(disabled_rewrites, kAggregateSelection) == 0;
  for (const Rewrite& rewrite : kRewrites) {
    const bool off = in_rounds || std::ranges::count(disabled_rewrites, rewrite.name) > 0;
    compiled.stages.push_back(off ? Stage{std::string(rewrite.name), {why_off}}
                                  : RunRewrite(rewrite, program, selects));
  }
  REACHDB_ASSIGN(compiled.strata, Stratify(program));

  for (Fact& fact : facts) fact.relation = compiled.bases.at(fact.relation);
  program.facts = std::move(facts);
  compiled.core = std::move(program);
  return compiled;
}

std::vector<std::string> RewriteNames() {
  std::vector<std::string> names;
  for (const Rewrite& rewrite : kRewrites) {
    if (std::ranges::count(names, rewrite.name) == 0) names.emplace_back(rewrite.name);
  }
  return names;
}

std::string ToText(const Compiled& compiled) {
  std::string text;
  for (const Stage& stage : compiled.stages) {
    text += stage.name + (stage.program || !stage.notes.empty() ? ":\n" : ": no change\n");
    for (const std::string& note : stage.notes) text += "  // " + note + "\n";
    if (stage.program) text += ToText(*stage.program);
    text += "\n";
  }
  return text + "strata:\n" + ToText(compiled.strata);
}

}  // namespace reachdb
