#include "lang/datalog/souffle/components.h"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/limits.h"
#include "base/text.h"
#include "lang/datalog/goals.h"

namespace reachdb::datalog {
namespace {

// Instances nest, so a short program can ask for exponentially many statements.
constexpr size_t kMaxInstantiatedStatements = 1'000'000;
constexpr std::string_view kComponentHint =
    "write `.comp Graph<Node> : Base<Node> { ... }`, and `.init roads = Graph<symbol>`";

Result<ComponentUse> ParseComponentUse(Lexer& lexer) {
  ComponentUse use;
  REACHDB_ASSIGN(use.name, lexer.ExpectName("the name of a component", kComponentHint));
  if (!lexer.Accept("<")) return use;
  do {
    REACHDB_ASSIGN(use.arguments.emplace_back(), lexer.ExpectName("a type", kComponentHint));
  } while (lexer.Accept(","));
  REACHDB_TRY(lexer.Expect(">", kComponentHint));
  return use;
}

// Replaces names, each kind by a table of its own.
struct Renaming {
  using Table = std::map<std::string_view, std::string_view>;

  static void Apply(const Table& table, std::string_view& name) {
    if (const auto found = table.find(name); found != table.end()) name = found->second;
  }

  void InAttributes(std::vector<Attribute>& attributes) const {
    for (Attribute& attribute : attributes) Apply(types, attribute.type.text);
  }

  void InGoal(Term& goal) const {
    if (goal.is(Term::Kind::kNot) || goal.is(Term::Kind::kAll) || goal.is(Term::Kind::kAny)) {
      for (Term& child : goal.children) InGoal(child);
      return;
    }
    if (IsAtom(goal, Dialect::kSouffle)) Apply(relations, goal.text);
    for (Term& child : goal.children) InValue(child);
  }

  void InValue(Term& value) const {
    if (value.is(Term::Kind::kBranch)) Apply(branches, value.text);
    if (value.is_cast()) Apply(types, value.children[1].text);
    for (Term& child : value.children) {
      const bool is_body = value.is(Term::Kind::kAggregate) && &child == &value.children.back();
      is_body ? InGoal(child) : InValue(child);
    }
  }

  void InBlock(Block& block) const {
    for (TypeDeclaration& type : block.types) {
      Apply(types, type.name.text);
      for (Token& base : type.bases) Apply(types, base.text);
      for (TypeDeclaration::Branch& branch : type.branches) {
        Apply(branches, branch.name.text);
        InAttributes(branch.fields);
      }
    }
    for (Declaration& declaration : block.declarations) {
      Apply(relations, declaration.name.text);
      InAttributes(declaration.attributes);
    }
    for (InputOutput& directive : block.input_outputs) Apply(relations, directive.relation.text);
    for (SizeLimit& limit : block.size_limits) Apply(relations, limit.relation.text);
    for (Clause& clause : block.clauses) {
      for (Term& head : clause.heads) InGoal(head);
      if (clause.body) InGoal(*clause.body);
    }
  }

  Table relations;
  Table types;
  Table branches;
};

void AppendBlock(Block from, Block& to) {
  std::ranges::move(from.types, std::back_inserter(to.types));
  std::ranges::move(from.declarations, std::back_inserter(to.declarations));
  std::ranges::move(from.input_outputs, std::back_inserter(to.input_outputs));
  std::ranges::move(from.size_limits, std::back_inserter(to.size_limits));
  std::ranges::move(from.clauses, std::back_inserter(to.clauses));
}

// An instance is made inside out. The names that it declares get its prefix; any other name is left
// for the instance around it, or for the top.
class Instantiator {
 public:
  explicit Instantiator(Syntax& syntax) : syntax_(&syntax) {}

  Status Run() {
    for (const Component& component : syntax_->components) {
      const Token& name = component.heading.name;
      if (by_scope_.emplace(std::pair(component.enclosing, name.text), &component).second) continue;
      return ErrorAt(name.span,
                     fmt::format("the component {} is declared twice", Quoted(name.text)));
    }
    Block all;
    REACHDB_TRY(AddInstances(syntax_->instances, {}, all));
    for (Clause& clause : all.clauses) clause.facts_before = syntax_->facts.size();
    AppendBlock(std::move(all), *syntax_);
    return {};
  }

 private:
  // A component, with what its parameters stand for. Null is the top of the program.
  struct Scope {
    const Component* component = nullptr;
    Renaming::Table arguments;
    size_t depth = 0;
  };
  using Overridden = std::set<std::string_view>;

  Status AddInstances(const std::vector<Instance>& instances, const Scope& scope, Block& block) {
    std::set<std::string_view> names;
    for (const auto& [name, use] : instances) {
      if (!names.insert(name.text).second) {
        return ErrorAt(name.span, fmt::format("the instance {} is made twice", Quoted(name.text)));
      }
      Block content;
      REACHDB_ASSIGN(const Scope inner, Enter(use, scope));
      REACHDB_TRY(AddContent(inner, {}, content));
      Qualification(name.text, content).InBlock(content);
      AppendBlock(std::move(content), block);
    }
    return {};
  }

  // What it inherits, what its own instances hold, and what it says itself.
  Status AddContent(const Scope& scope, const Overridden& overridden, Block& block) {
    const Component& component = *scope.component;
    Overridden in_bases = overridden;
    for (const Token& relation : component.overrides) in_bases.insert(relation.text);
    for (const ComponentUse& use : component.bases) {
      REACHDB_ASSIGN(const Scope base, Enter(use, scope));
      REACHDB_TRY(AddContent(base, in_bases, block));
    }
    for (const Token& relation : component.overrides) REACHDB_TRY(CheckOverride(relation, block));
    REACHDB_TRY(AddInstances(component.body.instances, scope, block));
    Block own = component.body;
    for (Clause& clause : own.clauses) {
      std::erase_if(clause.heads, [&](const Term& head) { return overridden.contains(head.text); });
    }
    std::erase_if(own.clauses, [](const Clause& clause) { return clause.heads.empty(); });
    Renaming{.types = scope.arguments}.InBlock(own);
    AppendBlock(std::move(own), block);
    return {};
  }

  static Status CheckOverride(const Token& relation, const Block& inherited) {
    const bool may = std::ranges::any_of(inherited.declarations, [&](const Declaration& declared) {
      return declared.name.text == relation.text;
    });
    if (may) return {};
    return ErrorAt(relation.span, Quoted(relation.text) + " cannot be overridden",
                   "a base of this component must declare it");
  }

  Result<Scope> Enter(const ComponentUse& use, const Scope& from) {
    Token name = use.name;
    Renaming::Apply(from.arguments, name.text);
    const Component* const component = Find(name.text, from.component);
    if (component == nullptr) return UnknownComponent(name);
    const std::vector<Token>& parameters = component->heading.arguments;
    if (parameters.size() != use.arguments.size()) {
      return ErrorAt(name.span, fmt::format("{} has {}, but is given {}", Quoted(name.text),
                                            Counted(parameters.size(), "parameter"),
                                            Counted(use.arguments.size(), "argument")));
    }
    REACHDB_TRY(Spend(*component, from.depth, name.span));
    Scope scope{component, {}, from.depth + 1};
    if (component->enclosing != nullptr) scope.arguments = from.arguments;
    for (size_t i = 0; i < parameters.size(); ++i) {
      std::string_view argument = use.arguments[i].text;
      Renaming::Apply(from.arguments, argument);
      scope.arguments[parameters[i].text] = argument;
    }
    return scope;
  }

  Status Spend(const Component& component, size_t depth, Span span) {
    if (depth == kMaxNesting) {
      return ErrorAt(span, fmt::format("components are nested past the limit of {}", kMaxNesting),
                     "look for one that inherits from itself, or holds an instance of itself");
    }
    const Block& body = component.body;
    statements_ += 1 + body.types.size() + body.declarations.size() + body.clauses.size();
    if (statements_ <= kMaxInstantiatedStatements) return {};
    return ErrorAt(span, fmt::format("instances hold more statements than the limit of {}",
                                     kMaxInstantiatedStatements));
  }

  // Looks in each component around the use, and in what that inherits, and then at the top.
  const Component* Find(std::string_view name, const Component* scope, bool in_bases = true) const {
    for (;; scope = scope->enclosing) {
      std::vector<const Component*> owners = {scope};
      for (size_t i = 0; i < owners.size(); ++i) {
        const auto found = by_scope_.find({owners[i], name});
        if (found != by_scope_.end()) return found->second;
        if (in_bases && owners[i] != nullptr) AddBases(*owners[i], owners);
      }
      if (scope == nullptr) return nullptr;
    }
  }

  void AddBases(const Component& component, std::vector<const Component*>& owners) const {
    for (const ComponentUse& use : component.bases) {
      const Component* const base = Find(use.name.text, &component, /*in_bases=*/false);
      if (base != nullptr && std::ranges::count(owners, base) == 0) owners.push_back(base);
    }
  }

  Error UnknownComponent(const Token& name) const {
    std::vector<std::string> known;
    for (const auto& [key, component] : by_scope_) known.emplace_back(key.second);
    return ErrorAt(name.span, "unknown component " + Quoted(name.text),
                   SuggestSimilar(name.text, known));
  }

  Renaming Qualification(std::string_view instance, const Block& content) {
    Renaming renaming;
    const auto qualify = [&](Renaming::Table& table, const Token& name) {
      table[name.text] =
          syntax_->made_names.emplace_back(fmt::format("{}.{}", instance, name.text));
    };
    for (const Declaration& declared : content.declarations)
      qualify(renaming.relations, declared.name);
    for (const TypeDeclaration& type : content.types) {
      qualify(renaming.types, type.name);
      for (const TypeDeclaration::Branch& branch : type.branches) {
        if (!branch.name.text.empty()) qualify(renaming.branches, branch.name);
      }
    }
    return renaming;
  }

  Syntax* syntax_;
  std::map<std::pair<const Component*, std::string_view>, const Component*> by_scope_;
  size_t statements_ = 0;
};

}  // namespace

Result<Component> ParseComponentHeading(Lexer& lexer) {
  Component component;
  REACHDB_ASSIGN(component.heading, ParseComponentUse(lexer));
  for (bool more = lexer.Accept(":"); more; more = lexer.Accept(",")) {
    REACHDB_ASSIGN(component.bases.emplace_back(), ParseComponentUse(lexer));
  }
  REACHDB_TRY(lexer.Expect("{", kComponentHint));
  return component;
}

Result<Instance> ParseInstance(Lexer& lexer) {
  Instance instance;
  REACHDB_ASSIGN(instance.name,
                 lexer.Expect(Token::Kind::kWord, "the name of an instance", kComponentHint));
  REACHDB_TRY(lexer.Expect("=", kComponentHint));
  REACHDB_ASSIGN(instance.of, ParseComponentUse(lexer));
  return instance;
}

Status Instantiate(Syntax& syntax) { return Instantiator(syntax).Run(); }

}  // namespace reachdb::datalog
