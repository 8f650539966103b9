#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "rules/program.h"
#include "rules/rewrites/forecasts.h"
#include "rules/rewrites/linear_step.h"
#include "rules/rewrites/turning.h"
#include "rules/rewrites/workbench.h"

namespace reachdb::rewrites {

// The links that can matter to the questions about the growing end of a recursion.
//
// A recursion that cannot be turned round runs as written, so its sums round as written, but only
// over the links that a search from the values asked leaves in. If the uses want least sums, those
// are the links of cheapest paths, give or take rounding. Otherwise, if the step bounds a sum, they
// are the links within that bound.
class Corridor {
 public:
  // Points into its arguments, `turning` aside.
  static std::optional<Corridor> Find(const Component& component,
                                      const std::vector<Inquiry>& inquiries,
                                      const Interest& interest,
                                      const std::optional<Turning>& turning);

  // Set if factoring does better while none of these matches.
  const std::optional<std::vector<Hazard>>& hazards_of_factoring() const { return inexact_; }

  // Ends the phrase "the links ...".
  std::string_view Describe() const;

  struct Output {
    std::vector<Rule> helpers;
    std::vector<Rule> confined;  // In place of the component's.
  };
  // The helpers do no work unless `gate` holds.
  Output Write(Program& program, const std::optional<Literal>& gate) const;

 private:
  // A way from `near`, at the growing end, to `far`.
  struct Link {
    const Rule* written = nullptr;
    Rule rule;  // That one, spelled out, with only what finds the link.
    Expr near;
    Expr far;
    std::vector<Expr> weights;  // One for each sum that is searched on.
  };

  struct Radius {
    double least_exit = 0;
    double limit = 0;
    bool counts_first_link = false;
  };

  class Finder;
  class Writer;

  const Component* component_ = nullptr;
  const std::vector<Inquiry>* inquiries_ = nullptr;
  size_t growing_ = 0;
  std::vector<Link> links_;
  std::vector<Rule> exits_;       // Spelled out.
  std::vector<size_t> sums_;      // The columns whose least values are wanted, or else...
  std::optional<Radius> radius_;  // ...the bound.
  std::vector<Hazard> hazards_;   // While one matches, every link that can be reached is in.
  std::optional<std::vector<Hazard>> inexact_;
};

}  // namespace reachdb::rewrites
