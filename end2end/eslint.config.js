import js from "@eslint/js";
import typescript from "typescript-eslint";

export default typescript.config(js.configs.recommended, typescript.configs.recommended, {
  files: ["**/*.ts"],
  languageOptions: { parserOptions: { projectService: true } },
  rules: {
    // A forgotten await is an assertion that cannot fail.
    "@typescript-eslint/no-floating-promises": "error",
    // Playwright reads a fixture's needs from this pattern, even an empty one.
    "no-empty-pattern": ["error", { allowObjectPatternsAsParameters: true }],
  },
});
