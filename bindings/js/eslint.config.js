import js from "@eslint/js";
import ts from "typescript-eslint";

export default [
  { ignores: ["dist", "site", "wasm/target"] },
  js.configs.recommended,
  ...ts.configs.recommended,
  { files: ["**/*.ts"], rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] } },
  // Scripts and tests use the globals of Node.js, and of the browser in what they send to it.
  { files: ["**/*.mjs"], rules: { "no-undef": "off" } },
];
