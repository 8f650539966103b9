#include "base/values.h"

#include <gtest/gtest.h>

#include <limits>

namespace reachdb {
namespace {

TEST(Value, WholeFloatsAreIntegers) {
  EXPECT_EQ(Value(1.0), Value(1));
  EXPECT_EQ(Value(-0.0), Value(0));
  EXPECT_FALSE(Value(0x1p63).is_integer());
}

TEST(Value, OrdersNumbersBySizeAndOthersByType) {
  const Row sorted = {Value(), -1.5, 2,   std::numeric_limits<int64_t>::max(),
                      0x1p63,  "1",  "a", Value(Row{1})};
  for (size_t i = 1; i < sorted.size(); ++i) EXPECT_LT(sorted[i - 1], sorted[i]) << i;
}

TEST(Value, SpellingDecidesTheType) {
  EXPECT_EQ(ValueFromSpelling("-12"), Value(-12));
  EXPECT_EQ(ValueFromSpelling("0.5"), Value(0.5));
  EXPECT_EQ(ValueFromSpelling("1e3"), Value(1000));
  for (const char* text : {"007", "+1", "1.", ".5", "1.2.3", "nan", "-inf", "1e999", "0x10", "",
                           "99999999999999999999"}) {
    EXPECT_EQ(ValueFromSpelling(text), Value(text));
  }
}

TEST(Value, FloatsReadBackTheSame) {
  for (const double number : {0.1, 1e-7, 0x1p63, 1.2345678901234567e20, -1e300}) {
    EXPECT_EQ(ValueFromSpelling(Value(number).ToLiteral()), Value(number));
  }
}

TEST(Value, LiteralsAreJson) {
  const Value list(Row{"a\"\n\x01", Value(), 2.5});
  EXPECT_EQ(list.ToLiteral(), R"(["a\"\n\u0001", null, 2.5])");
  EXPECT_EQ(ToText(Value(Row{"a", 1})), "[a, 1]");
}

}  // namespace
}  // namespace reachdb
