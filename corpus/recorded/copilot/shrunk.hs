{-# LANGUAGE DataKinds, DeriveGeneric, ExtendedDefaultRules #-}
import Copilot.Compile.C99 (compile)
import Copilot.Interpret.Eval (ShowType (Haskell), eval, interpTriggers)
import Copilot.Language
import Copilot.Language.Prelude
import Copilot.Language.Reify (reify)
import GHC.Generics (Generic)
import Prelude ()
default (Int64, Double)

sum_ :: (Stream Int64) -> (Stream Int64)
sum_ (x) = (total_) where
  total_ :: Stream Int64
  total_ = x + ([0] ++ total_)

top :: (Stream Bool, Stream Int64) -> (Stream Int64, Stream Bool, Stream Double)
top (counts_, x) = (total_, rose_, share_) where
  total_ :: Stream Int64
  rose_ :: Stream Bool
  share_ :: Stream Double
  total_ = sum_(mux counts_ x (-1))
  rose_ = total_ > ([0] ++ total_)
  share_ = mux counts_ 0.25 (-1.5)

spec (input0, input1) = trigger "outputs" true [arg output0, arg output1, arg output2]
  where (output0, output1, output2) = top(extern "input0" input0, extern "input1" input1)
main = do
  let line = putStrLn . unwords . concat
      run n inputs = reify (spec inputs) >>= mapM_ line . concatMap snd . interpTriggers . eval Haskell n
  run 3 (Just [True, False, True],
    Just [2, 3, 5])
  putStrLn "--"
