package view.modeling;

import java.util.List;
import testkernel.Component;

public class ViewableDigraph extends Component {
    public ViewableDigraph(String name) {
        super(name);
    }

    public void addInport(String port) {
        kernelPort(port);
    }

    public void addOutport(String port) {
        kernelPort(port);
    }

    public void add(Component child) {
        kernelChild(child);
    }

    public void addCoupling(Component from, String fromPort, Component to, String toPort) {
        kernelCouple(from, fromPort, to, toPort);
    }

    @Override
    protected final double kernelAdvance() {
        return Double.POSITIVE_INFINITY;
    }

    @Override
    protected final List<Item> kernelOutput() {
        return List.of();
    }

    @Override
    protected final void kernelTransition(boolean isDue, double elapsed, List<Item> bag) {}
}
