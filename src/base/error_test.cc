#include <gtest/gtest.h>

#include <vector>

#include "base/source.h"
#include "base/text.h"

namespace reachdb {
namespace {

TEST(Error, ShowsThePlaceAndTheHint) {
  const Source source{"p.dl", "a(1).\r\né(X) :- lnik(X).\r\n"};
  const std::vector<std::string> names = {"a", "link"};
  const Error error = ErrorAt({&source, 16, 20}, "unknown relation", SuggestSimilar("lnik", names));
  EXPECT_EQ(error.ToString(),
            "p.dl:2:10: error: unknown relation\n"
            "  é(X) :- lnik(X).\n"
            "          ^~~~\n"
            "  hint: did you mean `link`?\n");
}

TEST(Error, ClipsLongLinesAndHidesControlCharacters) {
  const Source source{"p.dl", std::string(5000, '(') + "\x1b[2J" + std::string(5000, ')')};
  const std::string text = ErrorAt({&source, 5000, 5001}, "bad").ToString();
  EXPECT_LT(text.size(), 300U);
  EXPECT_EQ(text.find('\x1b'), std::string::npos);
}

}  // namespace
}  // namespace reachdb
