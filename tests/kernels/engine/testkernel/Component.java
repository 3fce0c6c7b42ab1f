package testkernel;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** An atomic model, or a coupled one if it has children. */
public abstract class Component {
    /** A value on a port. */
    public record Item(String port, Object value) {}

    record End(Component owner, String port) {}

    final List<Component> children = new ArrayList<>();
    /** Where each port leads. */
    final Map<String, List<End>> links = new HashMap<>();
    final List<Item> inbox = new ArrayList<>();
    double last;
    double next;
    private final String name;

    protected Component(String name) {
        this.name = name;
    }

    public String getName() {
        return name;
    }

    public void initialize() {}

    protected abstract double kernelAdvance();

    protected abstract List<Item> kernelOutput();

    /** The bag is empty for an internal transition. */
    protected abstract void kernelTransition(boolean isDue, double elapsed, List<Item> bag);

    protected final void kernelPort(String port) {
        check(links.put(port, new ArrayList<>()) == null, "two ports " + port);
    }

    protected final void kernelChild(Component child) {
        check(!child.name.equals(name) && children.stream().noneMatch(other -> other.name.equals(child.name)),
                "two models " + child.name);
        children.add(child);
    }

    protected final void kernelCouple(Component from, String fromPort, Component to, String toPort) {
        check(from != to, "a coupling from " + from.name + " to itself");
        for (End end : List.of(new End(from, fromPort), new End(to, toPort))) {
            check(end.owner == this || children.contains(end.owner), "no child " + end.owner.name);
            check(end.owner.links.containsKey(end.port), "no port " + end.port);
        }
        check(!from.links.get(fromPort).contains(new End(to, toPort)), "a coupling twice");
        from.links.get(fromPort).add(new End(to, toPort));
    }

    private void check(boolean holds, String fault) {
        if (!holds) {
            throw new IllegalStateException(name + " has " + fault);
        }
    }
}
