#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <string_view>
#include <utility>

#include "base/values.h"
#include "reachdb/provenance.h"

namespace reachdb {
namespace {

using ProofStep = Explanation::Step;

// A tree goes on further down the page once it is this deep, so that no line is indented much.
constexpr size_t kDeepestIndent = 16;

template <typename Range, typename Printer>
std::string JoinedBy(std::string_view separator, const Range& items, const Printer& print) {
  std::string text;
  for (bool is_first = true; const auto& item : items) {
    if (!std::exchange(is_first, false)) text += separator;
    text += print(item);
  }
  return text;
}

std::string JoinedTexts(std::string_view separator, const std::vector<std::string>& texts) {
  return JoinedBy(separator, texts, std::identity());
}

// Names and rules come from the user, and must not drive a terminal or break a line.
std::string WithoutControls(std::string text) {
  const auto is_control = [](unsigned char byte) { return byte < 0x20 || byte == 0x7f; };
  std::ranges::replace_if(text, is_control, '?');
  return text;
}

std::string StepFact(const ProofStep& step) {
  const auto literal = [](const std::optional<Value>& value) {
    return value ? value->ToLiteral() : "_";
  };
  return step.relation + "(" + JoinedBy(", ", step.row, literal) + ")";
}

// A line alone is one of the first rule's file.
std::string Citation(const Explanation& explanation, size_t position) {
  const Explanation::Rule& rule = explanation.rules[position];
  if (rule.place.line == 0) return rule.label.empty() ? "a rule" : rule.label;
  const std::string& first = explanation.rules.front().place.file;
  const bool is_elsewhere = !first.empty() && rule.place.file != first;
  const std::string line =
      fmt::format("{}{}", is_elsewhere ? rule.place.file + ":" : "line ", rule.place.line);
  return rule.label.empty() ? line : fmt::format("{}, {}", rule.label, line);
}

std::string RuleLine(const Explanation::Rule& rule) {
  if (rule.place.line == 0) return WithoutControls(rule.text) + "\n";
  return WithoutControls(fmt::format("{}:{}: {}", rule.place.file, rule.place.line, rule.text)) +
         "\n";
}

// Prints each derived fact's subproof once. One that is used again, or put off, gets a number.
class TreePrinter {
 public:
  explicit TreePrinter(const Explanation& explanation)
      : explanation_(explanation), marks_(explanation.proof.size()) {
    for (const ProofStep& step : explanation.proof) {
      for (const size_t premise : step.premises) ++marks_[premise].uses;
    }
  }

  std::string Print() {
    for (postponed_ = {0}; !postponed_.empty(); postponed_.pop_front()) {
      PrintFact(postponed_.front(), "", 0);
      text_ += "\n";
    }
    for (const Explanation::Rule& rule : explanation_.rules) text_ += RuleLine(rule);
    return std::move(text_);
  }

 private:
  struct Mark {
    size_t uses = 0;
    size_t number = 0;  // 0 until it has one.
  };

  // The recursion is no deeper than kDeepestIndent.
  void PrintFact(size_t position, const std::string& indent, size_t depth) {
    const ProofStep& step = explanation_.proof[position];
    Mark& mark = marks_[position];
    text_ += WithoutControls(StepFact(step));
    if (!step.rule) return static_cast<void>(text_ += "\n");
    if (depth == kDeepestIndent && mark.number == 0) {
      mark.number = ++numbers_;
      postponed_.push_back(position);
    }
    if (depth > 0 && mark.number != 0) {
      return static_cast<void>(text_ += fmt::format("  see [{}]\n", mark.number));
    }
    if (mark.uses > 1 && mark.number == 0) mark.number = ++numbers_;
    if (mark.number != 0) text_ += fmt::format("  [{}]", mark.number);
    text_ += "  by " + WithoutControls(Citation(explanation_, *step.rule));
    for (const std::string& note : step.notes) text_ += "; " + WithoutControls(note);
    text_ += "\n";
    for (size_t left = step.premises.size(); const size_t premise : step.premises) {
      const bool is_last = --left == 0;
      text_ += indent + (is_last ? "└─ " : "├─ ");
      PrintFact(premise, indent + (is_last ? "   " : "│  "), depth + 1);
    }
  }

  const Explanation& explanation_;
  std::vector<Mark> marks_;
  std::deque<size_t> postponed_;
  size_t numbers_ = 0;
  std::string text_;
};

std::string Verdict(const Explanation& explanation) {
  return explanation.fact.ToString() + " does not hold" +
         (explanation.obstacle.empty() ? "" : ": " + explanation.obstacle);
}

std::string JsonString(const std::string& text) { return Value(text).ToLiteral(); }

std::string JsonStrings(const std::vector<std::string>& texts) {
  return "[" + JoinedBy(", ", texts, JsonString) + "]";
}

template <typename Item>
std::string JsonLines(const std::vector<Item>& items, std::string (*print)(const Item&)) {
  return items.empty() ? "[]" : "[\n  " + JoinedBy(",\n  ", items, print) + "]";
}

std::string RuleJson(const Explanation::Rule& rule) {
  return fmt::format(R"({{"label": {}, "file": {}, "line": {}, "text": {}}})",
                     JsonString(rule.label), JsonString(rule.place.file), rule.place.line,
                     JsonString(rule.text));
}

std::string StepJson(const ProofStep& step) {
  const auto value = [](const std::optional<Value>& held) {
    return held ? held->ToLiteral() : "{}";
  };
  return fmt::format(
      R"({{"fact": {}, "relation": {}, "row": [{}], "rule": {}, "premises": [{}], "notes": {}}})",
      JsonString(StepFact(step)), JsonString(step.relation), JoinedBy(", ", step.row, value),
      step.rule ? std::to_string(*step.rule) : "null",
      JoinedBy(", ", step.premises, [](size_t premise) { return std::to_string(premise); }),
      JsonStrings(step.notes));
}

std::string MissJson(const Explanation::Miss& miss) {
  return fmt::format(R"({{"rule": {}, "has": {}, "lacks": {}}})", miss.rule, JsonStrings(miss.has),
                     JsonStrings(miss.lacks));
}

// Graphviz reads `&` as the start of an entity, even in quotes.
std::string DotNode(const std::string& id, const std::vector<std::string>& lines,
                    std::string_view look) {
  const auto escaped = [](const std::string& line) {
    std::string text;
    for (const char byte : WithoutControls(line)) {
      if (byte == '"' || byte == '\\') text += '\\';
      text += byte;
      if (byte == '&') text += "amp;";
    }
    return text;
  };
  return fmt::format("  {} [label=\"{}\"{}];\n", id, JoinedBy("\\n", lines, escaped), look);
}

constexpr std::string_view kBaseLook = ", style=filled";
constexpr std::string_view kAbsentLook = ", style=dashed";
constexpr std::string_view kRuleLook = ", shape=ellipse";

std::string ProofDot(const Explanation& explanation) {
  std::string dot;
  for (size_t position = 0; position < explanation.proof.size(); ++position) {
    const ProofStep& step = explanation.proof[position];
    dot += DotNode(fmt::format("f{}", position), {StepFact(step)}, step.rule ? "" : kBaseLook);
    if (!step.rule) continue;
    std::vector<std::string> lines = {Citation(explanation, *step.rule)};
    lines.insert(lines.end(), step.notes.begin(), step.notes.end());
    dot += DotNode(fmt::format("r{}", position), lines, kRuleLook);
    dot += fmt::format("  r{0} -> f{0};\n", position);
    for (const size_t premise : step.premises) {
      dot += fmt::format("  f{} -> r{};\n", premise, position);
    }
  }
  return dot;
}

std::string MissesDot(const Explanation& explanation) {
  std::string dot = DotNode("f", {Verdict(explanation)}, kAbsentLook);
  size_t parts = 0;
  for (size_t position = 0; position < explanation.misses.size(); ++position) {
    const Explanation::Miss& miss = explanation.misses[position];
    dot += DotNode(fmt::format("r{}", position), {Citation(explanation, miss.rule)}, kRuleLook);
    dot += fmt::format("  r{} -> f [style=dashed];\n", position);
    const auto add = [&](const std::string& part, std::string_view look) {
      dot += DotNode(fmt::format("p{}", ++parts), {part}, look);
      dot += fmt::format("  p{} -> r{};\n", parts, position);
    };
    for (const std::string& part : miss.has) add(part, "");
    for (const std::string& part : miss.lacks) add(part, kAbsentLook);
  }
  return dot;
}

}  // namespace

std::string Tuple::ToString() const { return FactText(relation, row); }

std::string Explanation::ToText() const {
  if (holds() && !proof[0].rule) return WithoutControls(StepFact(proof[0])) + " is a base fact\n";
  if (holds()) return TreePrinter(*this).Print();
  std::string text = WithoutControls(Verdict(*this)) + "\n";
  for (const Miss& miss : misses) {
    text += "\n" + RuleLine(rules[miss.rule]);
    if (!miss.has.empty())
      text += "  has    " + WithoutControls(JoinedTexts(", ", miss.has)) + "\n";
    text += "  lacks  " + WithoutControls(JoinedTexts(", ", miss.lacks)) + "\n";
  }
  return text;
}

std::string Explanation::ToJson() const {
  return fmt::format(
      "{{\"fact\": {}, \"holds\": {},\n \"rules\": {},\n \"proof\": {},\n \"misses\": {},\n"
      " \"obstacle\": {}}}\n",
      JsonString(fact.ToString()), holds(), JsonLines(rules, RuleJson), JsonLines(proof, StepJson),
      JsonLines(misses, MissJson), obstacle.empty() ? "null" : JsonString(obstacle));
}

std::string Explanation::ToDot() const {
  return "digraph why {\n  rankdir=BT;\n  node [shape=box];\n" +
         (holds() ? ProofDot(*this) : MissesDot(*this)) + "}\n";
}

}  // namespace reachdb
