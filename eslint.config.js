import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

/** A folder of src/ imports only from those before it. */
const layers = [
  'base',
  'qp',
  'linalg',
  'model',
  'constraints',
  'terminal',
  'estimator',
  'design',
  'forecast',
  'mpc',
  'controller',
  'simulation',
  'nonlinear',
  'report',
  'identify',
];

const layerRules = layers.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: '^node:', message: 'src/ uses no Node API.' },
          {
            regex: `^(\\.\\./)+(${[...layers.slice(index + 1), 'index'].join('|')})(/|\\.js$)`,
            message: `${layer}/ imports only from the layers before it.`,
          },
        ],
      },
    ],
  },
}));

export default ts.config(
  { ignores: ['dist', 'out', 'docs/api', 'src/qp/wasm/compiled.ts'] },
  js.configs.recommended,
  ts.configs.recommended,
  { ignores: ['src/**'], languageOptions: { globals: globals.node } },
  {
    files: ['src/**'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
  // The core is compiled on its own.
  ...Object.entries({ '*.ts': '\\.\\./', '*/*.ts': '\\.\\./\\.\\./' }).map(([files, up]) => ({
    files: [`src/qp/core/${files}`],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: `^(${up}|[^.])`, message: 'core/ imports only from core/.' }] },
      ],
    },
  })),
);
