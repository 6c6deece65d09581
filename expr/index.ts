export { withBudget } from './budget.ts';
export { compileExpression } from './compile/compile.ts';
export {
  EvaluationError,
  WILDCARD,
  type Environment,
  type Expression,
  type ExpressionFunction,
  type Mistake,
  type Reference,
} from './contract.ts';
export { standardFunctions } from './functions/functions.ts';
export { inUnit } from './functions/numbers.ts';
export { Memo } from './memo.ts';
export type { Root } from './contract.ts';
