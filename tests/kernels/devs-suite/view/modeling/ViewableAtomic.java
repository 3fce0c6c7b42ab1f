package view.modeling;

import GenCol.entity;
import java.util.List;
import model.modeling.content;
import model.modeling.message;
import testkernel.Component;

public class ViewableAtomic extends Component {
    protected String phase = "passive";
    protected double sigma = Double.POSITIVE_INFINITY;

    public ViewableAtomic(String name) {
        super(name);
    }

    public void addInport(String port) {
        kernelPort(port);
    }

    public void addOutport(String port) {
        kernelPort(port);
    }

    public void deltint() {}

    public void deltext(double e, message x) {}

    public void deltcon(double e, message x) {
        throw new IllegalStateException("the confluent order must be written out");
    }

    public message out() {
        return new message();
    }

    public void holdIn(String phase, double sigma) {
        this.phase = phase;
        this.sigma = sigma;
    }

    public content makeContent(String port, entity value) {
        return new content(port, value);
    }

    public boolean messageOnPort(message x, String port, int index) {
        return x.getValOnPort(port, index) != null;
    }

    @Override
    protected final double kernelAdvance() {
        return sigma;
    }

    @Override
    protected final List<Item> kernelOutput() {
        return out().contents.stream().map(item -> new Item(item.port(), item.value())).toList();
    }

    @Override
    protected final void kernelTransition(boolean isDue, double elapsed, List<Item> bag) {
        message x = new message();
        bag.forEach(item -> x.add(new content(item.port(), (entity) item.value())));
        if (bag.isEmpty()) {
            deltint();
        } else if (isDue) {
            deltcon(elapsed, x);
        } else {
            deltext(elapsed, x);
        }
    }
}
