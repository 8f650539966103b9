import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    rules: {
      "no-undef": "off", // The type checker knows each environment's names.
      complexity: ["error", 15],
      eqeqeq: "error",
      "max-lines": ["error", 500],
      "no-eval": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Names from the data are text: use make or fill of dom.js.",
        })),
      ],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
