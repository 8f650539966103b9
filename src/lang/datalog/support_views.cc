#include "lang/datalog/support_views.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <span>
#include <string_view>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "lang/datalog/lexer.h"
#include "lang/datalog/syntax.h"

namespace reachdb::datalog {
namespace {

constexpr std::string_view kViewPrefix = "asr?";
// A subpath relation has a view for each pair of its mappings.
constexpr size_t kMaxSupportedMappings = 64;
// In the order of SupportPath::Kind.
constexpr auto kSupportKinds =
    std::to_array<std::string_view>({"complete", "prefix", "suffix", "subpath"});

Expr AsList(const Atom& atom) {
  std::vector<Expr> elements = atom.arguments;
  elements.insert(elements.begin(), Expr::Constant(atom.relation, atom.span));
  return Expr::Call(Op::kList, std::move(elements), atom.span);
}

class SupportViewWriter {
 public:
  explicit SupportViewWriter(Program& program) : program_(&program) {
    for (const Rule& rule : program.rules) {
      if (!rule.label.empty()) rules_[rule.label].push_back(rule);
    }
  }

  Status Add(const SupportPath& path) {
    const Run all = path.mappings;
    for (size_t i = 0; i < all.size(); ++i) {
      REACHDB_TRY(AddStep(all[i]));
      if (i > 0) REACHDB_TRY(CheckLink(all[i - 1], all[i]));
    }
    std::vector<Run> steps;
    for (size_t i = 0; i < all.size(); ++i) steps.push_back(all.subspan(i, 1));
    if (path.kind == SupportPath::Kind::kComplete) AddJoin(all, steps);
    for (size_t length = 2; length <= all.size(); ++length) {
      for (size_t first = 0; first + length <= all.size(); ++first) {
        const Run run = all.subspan(first, length);
        if (path.kind == SupportPath::Kind::kSuffix && first + length == all.size()) {
          AddJoin(run, {run.first(1), run.subspan(1)});
        } else if (path.kind == SupportPath::Kind::kSubpath ||
                   (path.kind == SupportPath::Kind::kPrefix && first == 0)) {
          AddJoin(run, {run.first(length - 1), run.last(1)});
        }
      }
    }
    return {};
  }

 private:
  using Run = std::span<const Token>;

  static std::string ViewOf(Run run) {
    std::string name(kViewPrefix);
    for (const Token& mapping : run) name += fmt::format("{}<", mapping.text);
    return name;
  }

  // False if it is there already.
  bool Declare(Run run) {
    Relation view{.columns = {{"target"}, {"source"}}, .accepts_facts = false, .hidden = true};
    view.origin = ".asr";
    view.is_constraint = true;
    view.is_guard = true;
    view.span = Cover(run.front().span, run.back().span);
    return program_->relations.emplace(ViewOf(run), std::move(view)).second;
  }

  Status CheckIndexable(const Rule& rule, const Token& mapping) const {
    const auto is_hidden = [&](const Literal& literal) {
      return literal.is_positive() && program_->relations.at(literal.atom.relation).hidden;
    };
    if (rule.aggregates.empty() && !program_->relations.at(rule.head.relation).best &&
        std::ranges::none_of(rule.body, is_hidden)) {
      return {};
    }
    return ErrorAt(mapping.span, Quoted(mapping.text) + " has an aggregate or a path atom",
                   "an access support relation takes only plain mappings");
  }

  // The view of one mapping has a rule for each head and each positive atom.
  Status AddStep(const Token& mapping) {
    const auto found = rules_.find(mapping.text);
    if (found == rules_.end()) {
      std::vector<std::string> labels;
      for (const auto& [label, rules] : rules_) labels.push_back(label);
      return ErrorAt(mapping.span, "no rule has the label " + Quoted(mapping.text),
                     SuggestSimilar(mapping.text, labels));
    }
    if (!Declare({&mapping, 1})) return {};
    for (const Rule& rule : found->second) {
      REACHDB_TRY(CheckIndexable(rule, mapping));
      for (size_t i = 0; i < rule.body.size(); ++i) {
        if (!rule.body[i].is_positive()) continue;
        Rule step{.body = rule.body, .span = rule.span};
        Atom& source = step.body[i].atom;
        for (size_t column = 0; column < source.arguments.size(); ++column) {
          Expr& argument = source.arguments[column];
          if (argument.is_wildcard()) argument.variable = fmt::format("?column {}", column);
        }
        step.head = {ViewOf({&mapping, 1}), {AsList(rule.head), AsList(source)}, rule.head.span};
        program_->rules.push_back(std::move(step));
      }
    }
    return {};
  }

  Status CheckLink(const Token& reader, const Token& writer) const {
    std::set<std::string_view> written;
    for (const Rule& rule : rules_.find(writer.text)->second) written.insert(rule.head.relation);
    for (const Rule& rule : rules_.find(reader.text)->second) {
      for (const Literal& literal : rule.body) {
        if (literal.is_positive() && written.contains(literal.atom.relation)) return {};
      }
    }
    return ErrorAt(
        writer.span,
        fmt::format("{} reads nothing that {} derives", Quoted(reader.text), Quoted(writer.text)),
        "list the mappings from the target towards the sources");
  }

  void AddJoin(Run whole, const std::vector<Run>& parts) {
    if (!Declare(whole)) return;
    const Span span = Cover(whole.front().span, whole.back().span);
    const auto pair = [&](Run run, size_t target, size_t source) {
      return Atom{ViewOf(run),
                  {Expr::Variable(fmt::format("T{}", target), span),
                   Expr::Variable(fmt::format("T{}", source), span)},
                  span};
    };
    Rule rule{.head = pair(whole, 0, parts.size()), .span = span};
    for (size_t i = 0; i < parts.size(); ++i)
      rule.body.push_back(Literal::Positive(pair(parts[i], i, i + 1)));
    program_->rules.push_back(std::move(rule));
  }

  Program* program_;
  std::map<std::string, std::vector<Rule>, std::less<>> rules_;  // By label.
};

}  // namespace

Status ParseSupportPath(Lexer& lexer, Syntax& syntax) {
  constexpr std::string_view kHint = "write `.asr subpath m5, m1`, with two mappings or more";
  const auto* kind = std::ranges::find(kSupportKinds, lexer.peek().text);
  if (kind == kSupportKinds.end())
    return lexer.Unexpected("`complete`, `prefix`, `suffix` or `subpath`", kHint);
  lexer.Take();
  SupportPath path{static_cast<SupportPath::Kind>(kind - kSupportKinds.begin())};
  do {
    if (path.mappings.size() == kMaxSupportedMappings) {
      return ErrorAt(lexer.peek().span,
                     fmt::format("this mapping is past the limit of {}", kMaxSupportedMappings),
                     "start another `.asr` here; a query can use several in a row");
    }
    REACHDB_ASSIGN(path.mappings.emplace_back(),
                   lexer.Expect(Token::Kind::kWord, "a rule's label", kHint));
  } while (lexer.Accept(","));
  if (path.mappings.size() == 1) return lexer.Unexpected("`,`", kHint);
  syntax.support_paths.push_back(std::move(path));
  return {};
}

Status AddSupportViews(const Syntax& syntax, Program& program) {
  if (syntax.support_paths.empty()) return {};
  SupportViewWriter writer(program);
  for (const SupportPath& path : syntax.support_paths) REACHDB_TRY(writer.Add(path));
  return {};
}

std::vector<std::string> MappingsOfSupportView(const std::string& relation) {
  std::vector<std::string> mappings;
  if (!relation.starts_with(kViewPrefix) || !relation.ends_with('<')) return mappings;
  for (size_t at = kViewPrefix.size(); at < relation.size(); at += mappings.back().size() + 1) {
    mappings.push_back(relation.substr(at, relation.find('<', at) - at));
  }
  return mappings;
}

}  // namespace reachdb::datalog
