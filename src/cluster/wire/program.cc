#include "cluster/wire/program.h"

#include <algorithm>
#include <concepts>
#include <map>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/binary.h"
#include "base/limits.h"
#include "base/text.h"
#include "rules/dataflow.h"

namespace reachdb::cluster {
namespace {

// Rewrites may nest an expression deeper than a user can.
constexpr size_t kMaxWireNesting = 2 * kMaxSqlDepth;

// Passes the fields that travel to `code`, which writes or reads them. `it` may be const.
// program_test.cc stops compiling when the rule form gains a field, until it is weighed here.
template <typename Part, typename Coder>
void CodeFields(Part& it, Coder& code) {
  using Type = std::remove_const_t<Part>;
  if constexpr (std::same_as<Type, Expr>) {
    code(it.kind, it.op, it.function, it.constant, it.variable, it.arguments, it.span);
  } else if constexpr (std::same_as<Type, Atom>) {
    code(it.relation, it.arguments, it.span);
  } else if constexpr (std::same_as<Type, Literal>) {
    code(it.kind, it.atom, it.condition);
  } else if constexpr (std::same_as<Type, Aggregate>) {
    code(it.kind, it.column);
  } else if constexpr (std::same_as<Type, Rule>) {
    code(it.label, it.head, it.aggregates, it.body, it.span, it.removes);
  } else if constexpr (std::same_as<Type, Column>) {
    code(it.name, it.type);
  } else if constexpr (std::same_as<Type, Best>) {
    code(it.column, it.greatest);
  } else if constexpr (std::same_as<Type, Admission>) {
    code(it.choices, it.enough, it.numbers_rows, it.folds_rounds);
  } else if constexpr (std::same_as<Type, Relation>) {
    code(it.columns, it.best, it.accepts_facts, it.hidden, it.origin, it.is_guard, it.is_constraint,
         it.key, it.address, it.is_link, it.span, it.admission, it.is_equivalence);
  } else {
    static_assert(std::same_as<Type, Program>, "list the fields of this type above");
    code(it.relations, it.rules, it.names_ignore_case, it.keeps_derivations);
  }
}

template <typename Type>
concept WireNumber = std::unsigned_integral<Type> || std::is_enum_v<Type>;

class ProgramWriter {
 public:
  template <typename... Fields>
  void operator()(const Fields&... fields) {
    (Put(fields), ...);
  }

  // The sources come first, so that a reader can check each span as it meets it.
  void AppendTo(std::string& out) const {
    PutVarint(sources_.size(), out);
    for (const Source* source : sources_) {
      PutString(source->name, out);
      PutString(source->text, out);
    }
    out += out_;
  }

 private:
  template <typename Part>
  void Put(const Part& part) {
    if constexpr (WireNumber<Part>) {
      PutVarint(static_cast<uint64_t>(part), out_);
    } else {
      CodeFields(part, *this);
    }
  }
  template <typename Item>
  void Put(const std::optional<Item>& item) {
    Put(item.has_value());
    if (item) Put(*item);
  }
  template <typename Item>
  void Put(const std::vector<Item>& items) {
    Put(items.size());
    for (const Item& item : items) Put(item);
  }
  void Put(const std::map<std::string, Relation>& relations) {
    Put(relations.size());
    for (const auto& [name, relation] : relations) (*this)(name, relation);
  }
  void Put(const std::string& text) { PutString(text, out_); }
  void Put(const Value& value) { PutValue(value, out_); }
  void Put(const Function* function) { Put(function ? function->UniqueName() : std::string()); }
  void Put(const Span& span) {
    if (span.source == nullptr) return Put(size_t{0});
    const auto [numbered, is_new] = numbers_.emplace(span.source, sources_.size() + 1);
    if (is_new) sources_.push_back(span.source);
    (*this)(numbered->second, std::min(span.begin, span.source->text.size()), span.end);
  }

  std::string out_;
  std::vector<const Source*> sources_;
  std::map<const Source*, size_t> numbers_;  // From 1.
};

class ProgramReader {
 public:
  explicit ProgramReader(std::string_view bytes) : in_(bytes) {}

  template <typename... Fields>
  void operator()(Fields&... fields) {
    (Get(fields), ...);
  }

  // Leaves it to the caller to check that the parts fit together.
  Result<Program> Read() && {
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
      Source source;
      (*this)(source.name, source.text);
      program_.sources.push_back(std::make_shared<const Source>(std::move(source)));
    }
    Get(program_);
    if (!unknown_function_.empty() && in_.ok()) {
      return Error{"the program calls the unknown function " + Quoted(unknown_function_),
                   "run the same release of reachdb on every machine"};
    }
    if (!in_.ok() || !in_.AtEnd()) return Error{"a node was sent a malformed program"};
    return std::move(program_);
  }

 private:
  template <typename Part>
  void Get(Part& part) {
    if constexpr (WireNumber<Part>) {
      const uint64_t number = in_.Varint();
      part = static_cast<Part>(number);
      if (static_cast<uint64_t>(part) != number) in_.Fail();
    } else {
      if (++depth_ > kMaxWireNesting) in_.Fail();
      CodeFields(part, *this);
      --depth_;
    }
  }
  template <typename Item>
  void Get(std::optional<Item>& item) {
    if (in_.Varint() != 0) Get(item.emplace());
  }
  template <typename Item>
  void Get(std::vector<Item>& items) {
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) Get(items.emplace_back());
  }
  void Get(std::map<std::string, Relation>& relations) {
    for (size_t left = in_.Count(); left > 0 && in_.ok(); --left) {
      Get(relations[std::string(in_.String())]);
    }
  }
  void Get(std::string& text) { text = in_.String(); }
  void Get(Value& value) { value = in_.ReadValue(); }
  void Get(const Function*& function) {
    const std::string_view name = in_.String();
    if (name.empty()) return;
    function = Function::Find(name);
    if (function == nullptr) unknown_function_ = name;
  }
  void Get(Span& span) {
    const uint64_t number = in_.Varint();
    if (number == 0) return;
    if (number > program_.sources.size()) return in_.Fail();
    span.source = program_.sources[number - 1].get();
    (*this)(span.begin, span.end);
    if (span.begin > span.source->text.size()) in_.Fail();
  }

  BinaryReader in_;
  Program program_;
  size_t depth_ = 0;
  std::string unknown_function_;
};

bool HasItsOperands(const Expr& call) {
  const size_t count = call.arguments.size();
  switch (call.op) {
    case Op::kFunction:
      return call.function != nullptr;
    case Op::kList:
    case Op::kIdentity:
      return true;
    case Op::kNot:
      return count == 1;
    case Op::kIf:
      return count == 3;
    default:
      return call.op < Op::kFunction && count == 2;
  }
}

bool IsSoundExpression(const Expr& expr) {
  if (!expr.is_call()) return expr.kind < Expr::Kind::kCall && expr.arguments.empty();
  return HasItsOperands(expr) && std::ranges::all_of(expr.arguments, IsSoundExpression);
}

bool IsSoundAtom(const Program& program, const Atom& atom) {
  const auto found = program.relations.find(atom.relation);
  return found != program.relations.end() &&
         found->second.columns.size() == atom.arguments.size() &&
         std::ranges::all_of(atom.arguments, IsSoundExpression);
}

bool BindsItsVariables(const Rule& rule) {
  const Variables bound = TraceDataflow(rule).bound;
  bool binds = true;
  ForEachExpressionOfRule(rule, [&](const Expr& expr) {
    ForEachVariable(expr, [&](const Expr& variable) {
      binds = binds && (variable.is_wildcard() || bound.contains(variable.variable));
    });
  });
  return binds;
}

bool IsSoundRule(const Program& program, const Rule& rule) {
  const auto sound_literal = [&](const Literal& literal) {
    if (!literal.is_atom()) return IsSoundExpression(literal.condition);
    return literal.kind < Literal::Kind::kCondition && IsSoundAtom(program, literal.atom);
  };
  const auto sound_aggregate = [&](const Aggregate& aggregate) {
    return aggregate.kind <= AggregateKind::kMax && aggregate.column < rule.head.arguments.size();
  };
  return IsSoundAtom(program, rule.head) && std::ranges::all_of(rule.body, sound_literal) &&
         std::ranges::all_of(rule.aggregates, sound_aggregate) && BindsItsVariables(rule);
}

bool IsSoundRelation(const Relation& relation) {
  const auto exists = [&](size_t column) { return column < relation.columns.size(); };
  const auto all_exist = [&](const std::vector<size_t>& columns) {
    return std::ranges::all_of(columns, exists);
  };
  return relation.columns.size() <= kMaxArity &&
         (!relation.best || exists(relation.best->column)) &&
         (!relation.address || exists(*relation.address)) && all_exist(relation.key) &&
         std::ranges::all_of(relation.admission.choices, all_exist);
}

}  // namespace

void EncodeProgram(const Program& program, std::string& out) {
  ProgramWriter writer;
  writer(program);
  writer.AppendTo(out);
}

Result<Program> DecodeProgram(std::string_view bytes) {
  Result<Program> program = ProgramReader(bytes).Read();
  if (!program.ok()) return program;
  for (const auto& [name, relation] : program->relations) {
    if (!IsSoundRelation(relation)) return Error{"a node was sent a malformed relation"};
  }
  for (const Rule& rule : program->rules) {
    if (!IsSoundRule(*program, rule)) return Error{"a node was sent a malformed rule"};
  }
  return program;
}

}  // namespace reachdb::cluster
