// Package tape differentiates expressions. It is the engine behind packages expr
// and nl.
//
// A [Graph] records expressions as they are written. [Graph.Compile] rewrites them
// as one list of steps, each a weighted sum or a single nonlinear operation.
// Constant factors move out of products, nested sums are flattened, and equal steps
// are made one, across all the rows. A power flow model, which writes each branch's
// cosine four times, then computes it once.
//
// Every derivative comes from the steps' own partial derivatives:
//
//   - Each step has a sparse gradient. The chain rule is a fixed list of
//     multiply-adds, from which the constant ones are gone.
//   - The Hessian is the sum over nonlinear steps of adjoint × second derivative ×
//     the outer product of the operands' gradients. Sums add nothing to it.
//   - Curvature takes Taylor coefficients to t² forwards and then backwards
//     (Griewank and Walther, 2008, chapter 13).
//
// In derivatives, 0 times anything is 0. So a branch not taken, or a fixed variable
// at which a function has no slope, spoils no other entry. Nothing here recurses.
package tape
