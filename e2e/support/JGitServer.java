import java.io.File;
import java.net.InetSocketAddress;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.servlet.ServletContextHandler;
import org.eclipse.jetty.servlet.ServletHolder;
import org.eclipse.jgit.http.server.GitServlet;
import org.eclipse.jgit.transport.resolver.FileResolver;

/** Serves the repositories below a folder on loopback, and prints its port. It ends with its input. */
class JGitServer {
  public static void main(String[] args) throws Exception {
    var git = new GitServlet();
    git.setRepositoryResolver(new FileResolver<>(new File(args[0]), true));
    var handler = new ServletContextHandler();
    handler.addServlet(new ServletHolder(git), "/*");
    var server = new Server(new InetSocketAddress("127.0.0.1", 0));
    server.setHandler(handler);
    server.start();
    System.out.println(server.getURI().getPort());
    System.in.read();
    System.exit(0);
  }
}
