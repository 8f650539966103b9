#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "rules/lowering.h"
#include "rules/printing.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/rewrites.h"
#include "rules/rewrites/specialiser.h"

namespace reachdb::rewrites {
namespace {

// Invariant: what one stratum asks of another is computed from base relations, from views with no
// recursion under them, and from other such questions. None of those is ever restricted by a later
// stratum, so the program stays stratified, through negation and aggregates too.
class MagicSets {
 public:
  MagicSets(Program& program, Strata strata, Notes& notes)
      : notes_(notes),
        costly_(RelationsOverRecursion(program, strata)),
        bench_(program, std::move(strata)) {
    for (const Stratum& stratum : bench_.strata()) {
      if (IsSearch(program, stratum)) searches_.insert(stratum.relations.front());
    }
  }

  bool Run() {
    bool changed = false;
    for (size_t level = bench_.strata().size(); level-- > 0;) {
      if (!costly_.contains(bench_.strata()[level].relations.front())) continue;
      const Component component = bench_.Describe(bench_.strata()[level]);
      if (IsConfined(component)) continue;
      const Status status = Restrict(component);
      changed |= status.ok();
      if (!status.ok() && component.recursive) {
        notes_.push_back("not " + Quoted(component.name) + ": " + status.error().message);
      }
    }
    for (Rule* rule : idle_guards_) rule->body.erase(rule->body.begin());
    bench_.Finish();
    return changed;
  }

  const auto& inquiries() const { return inquiries_; }

 private:
  // A recursion that reads a search is kept to the question already, and by better means.
  bool IsConfined(const Component& component) const {
    const auto is_search = [&](const Literal& use) {
      return searches_.contains(use.atom.relation);
    };
    return component.recursive && std::ranges::any_of(component.rules, [&](const Rule* rule) {
             return std::ranges::any_of(rule->body, is_search);
           });
  }

  Status Restrict(const Component& component) {
    if (component.has_root) return Error{.message = "all its rows are output"};
    if (!component.HasRoom()) return Error{.message = "a rule is too long"};
    Specialiser specialiser(bench_.program(), component);
    std::vector<std::string> copies;
    std::vector<Inquiry> inquiries;
    for (const Use& use : component.uses) {
      const Binding binding = Bind(use, specialiser.Bindable(use.atom().relation));
      if (binding.columns.none()) {
        return Error{.message =
                         fmt::format("nothing binds its use {}", Quoted(ToText(use.atom())))};
      }
      copies.push_back(specialiser.Ask(*use.rule, use.atom(), binding));
      inquiries.push_back({use.atom(), binding});
    }
    inquiries_[component.name] = std::move(inquiries);
    REACHDB_ASSIGN(Specialiser::Output output, specialiser.Write());
    for (size_t i = 0; i < copies.size(); ++i) component.uses[i].atom().relation = copies[i];
    bench_.Retire(component);
    Install(std::move(output));
    return {};
  }

  Binding Bind(const Use& use, ColumnSet bindable) {
    const std::vector<Literal>& body = use.rule->body;
    const auto may_join = [&](size_t at) { return !costly_.contains(body[at].atom.relation); };
    const SidewaysSearch search{bench_.program(), *use.rule, use.position, bindable, may_join};
    Binding binding = search.FromConstants();
    if (const auto guard = guards_.find(body[0].atom.relation); guard != guards_.end()) {
      Binding passed = search.From(0, guard->second, 1);
      if (passed.columns.count() >= binding.columns.count()) binding = std::move(passed);
    }
    for (const Breadth breadth : {Breadth::kSelected, Breadth::kListed}) {
      for (size_t start = 0; start < body.size() && binding.columns.none(); ++start) {
        if (body[start].is_positive() && may_join(start) && IsNarrow(body[start].atom, breadth)) {
          binding = search.From(start, breadth, 1);
        }
      }
    }
    return binding;
  }

  static bool IsNarrow(const Atom& atom, Breadth breadth) {
    return breadth == Breadth::kListed ? atom.arguments.size() == 1
                                       : std::ranges::any_of(atom.arguments, &Expr::is_constant);
  }

  void Install(Specialiser::Output output) {
    notes_.insert(notes_.end(), output.notes.begin(), output.notes.end());
    const std::set<std::string> guards(output.guards.begin(), output.guards.end());
    for (const Rule& rule : output.rules) {
      if (!guards.contains(rule.head.relation)) costly_.insert(rule.head.relation);
    }
    const bool cheap = std::ranges::none_of(output.rules, [&](const Rule& rule) {
      return guards.contains(rule.head.relation) &&
             std::ranges::any_of(rule.body, [&](const Literal& literal) {
               return costly_.contains(literal.atom.relation);
             });
    });
    for (const std::string& guard : guards) {
      if (cheap) {
        guards_.emplace(guard, output.breadth);
      } else {
        costly_.insert(guard);
      }
    }
    for (size_t position = 0; position < output.rules.size(); ++position) {
      Rule& rule = bench_.Add(std::move(output.rules[position]));
      if (output.idle_guards.contains(position)) idle_guards_.push_back(&rule);
    }
  }

  Notes& notes_;
  std::set<std::string> costly_;  // May not be joined to find what is asked of a lower stratum.
  Workbench bench_;
  std::set<std::string> searches_;
  std::map<std::string, Breadth> guards_;  // Those that may.
  std::vector<Rule*> idle_guards_;
  std::map<std::string, std::vector<Inquiry>> inquiries_;
};

}  // namespace

Inquiries ForecastInquiries(Program program) {
  Notes unused;
  MagicSets magic(program, *Stratify(program), unused);
  magic.Run();
  return {magic.inquiries(), std::move(program)};
}

bool ApplyMagicSets(Program& program, Notes& notes) {
  const bool changed = MagicSets(program, *Stratify(program), notes).Run();
  if (!changed) DropUnneeded(program);  // The relations of attempts that failed.
  return changed;
}

}  // namespace reachdb::rewrites
