const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');

module.exports = defineConfig(
  globalIgnores(['**/dist/', '**/node_modules/', '.nx/', 'coverage/', 'test/compatibility/fixtures/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: './tsconfig.json', tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true, ignoreUsingDeclarations: true },
      ],
      // An `async` function without `await` still turns a throw into a rejection, which contracts here rely on.
      '@typescript-eslint/require-await': 'off',
      // A container passes on whatever the user's code threw.
      '@typescript-eslint/prefer-promise-reject-errors': [
        'error',
        { allowThrowingUnknown: true, allowThrowingAny: true },
      ],
    },
  },
  {
    files: ['packages/*/src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'no-restricted-imports': ['error', { patterns: ['heddle/*', '@heddle/*/src/*', '@heddle/*/dist/*'] }],
    },
  },
  {
    // A second copy of what @heddle/internal has would drift from the first.
    files: ['packages/*/src/**/*.{ts,js}'],
    // The three files use the timer limit's number for another purpose: it is also Spring's last phase and order.
    ignores: ['packages/internal/**', '**/lifecycle/lifecycle.ts', '**/wiring/bean-node.ts', '**/advice-order.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'Literal[value=2147483647], BinaryExpression[operator="**"][left.value=2][right.value=31]',
          message: "For a timer's limit, use MAX_TIMER_DELAY or startTimeLimit from @heddle/internal.",
        },
        {
          selector:
            ':matches(FunctionDeclaration, VariableDeclarator[init.type=/Function/])[id.name=/^(ignore|noop|sleep|settle[sd]Within)$/]',
          message: 'Use ignore, sleep or settlesWithin from @heddle/internal.',
        },
      ],
    },
  },
  {
    // Tests carry no type annotations.
    files: ['**/test/**/*.ts'],
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-unsafe-argument': 'off',
      '@typescript-eslint/no-unsafe-assignment': 'off',
      '@typescript-eslint/no-unsafe-call': 'off',
      '@typescript-eslint/no-unsafe-member-access': 'off',
      '@typescript-eslint/no-unsafe-return': 'off',
    },
  },
);
