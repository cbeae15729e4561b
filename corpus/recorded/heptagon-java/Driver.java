public class Driver {
  static void show(Object value) throws Exception {
    if (value instanceof Enum) System.out.print(((Enum<?>) value).ordinal() + " ");
    else if (value instanceof Float) System.out.print(((Float) value).doubleValue() + " ");
    else if (value == null || value instanceof Number || value instanceof Boolean) System.out.print(value + " ");
    else for (int i = 0; i < value.getClass().getFields().length; i++) show(value.getClass().getField("c" + i).get(value));
  }
  static void line(Object value) throws Exception { show(value); System.out.println(); }
  public static void main(String[] arguments) throws Exception {
    Shrunk.Top node;
    node = new Shrunk.Top();
    node.reset();
    line(node.step(Shrunk.Wish.values()[0], false, 3));
    line(node.step(Shrunk.Wish.values()[0], true, 4));
    line(node.step(Shrunk.Wish.values()[1], true, -5));
    line(node.step(Shrunk.Wish.values()[1], false, 7));
    line(node.step(Shrunk.Wish.values()[0], true, 2));
    line(node.step(Shrunk.Wish.values()[0], true, 6));
    System.out.println("--");
  }
}
