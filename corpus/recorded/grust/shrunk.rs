mod program {
grust::grust! {
component sum(x: int) -> (total: int) {
  init delayed_1 = 0;
  let delayed_1: int = total;
  total = x + (last delayed_1);
}

component top(counts: bool, x: int) -> (total: int, rose: bool, share: float) {
  init delayed_1 = 0;
  init reads_all = true;
  total = sum(if counts then x else (-1));
  let delayed_1: int = total;
  rose = total > (last delayed_1);
  share = if counts then 0.25 else (-1.5);
  let reads_all: bool = (last reads_all) && (x == x);
}
}
}

use program::*;

fn main() {
    use grust::core::Component;
    fn run(inputs: &mut dyn Iterator<Item = TopInput>) {
        let mut state = TopState::init();
        for input in inputs {
            let output = state.step(input);
            println!("{:?} {:?} {:?} ", output.total, output.rose, output.share);
        }
        println!("--");
    }
    run(&mut [
        TopInput { counts: true, x: 2 },
        TopInput { counts: false, x: 3 },
        TopInput { counts: true, x: 5 },
    ].into_iter());
}
