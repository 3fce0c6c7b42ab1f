package GenCol;

public class entity {
    protected final String name;

    public entity(String name) {
        this.name = name;
    }
}
