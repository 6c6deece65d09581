export { compileExpression } from './compile/compile.ts';
export {
  EvaluationError,
  type Environment,
  type Expression,
  type ExpressionFunction,
  type Mistake,
  type Reference,
} from './contract.ts';
export { standardFunctions } from './functions/functions.ts';
